import { homedir } from 'node:os';
import { join } from 'node:path';
import { setting } from '../config/settings.ts';
import { listIfPresent } from '../files/read-write.ts';
import { type Config, lastValue } from '../git/config.ts';
import type { SshHost } from '../git/url.ts';
import { finish, start } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { quote } from '../process/quote.ts';
import { digest } from '../text/hash.ts';
import { socketFolder } from './sockets.ts';

/** What decides how a host is reached, apart from its name. */
export interface SshOptions {
  readonly config: Config;
  readonly identity?: string | undefined;
}

/** The user's ssh, ready for one host. */
export interface SshCommand {
  /** The same for every command that may share a connection. */
  readonly key: string;
  readonly openSsh: boolean;
  /** Whether we keep a shared connection to this host, rather than the user's ssh config or nobody. */
  readonly shares: boolean;
  /** The program and its options, as a line for `sh`. */
  line(interactive: boolean): string;
  /** The words that name the host, after the options. */
  readonly target: readonly string[];
}

export async function sshCommand(host: SshHost, { config, identity }: SshOptions): Promise<SshCommand> {
  const program = sshProgram(config);
  const key = digest(JSON.stringify([homedir(), program, host, identity]), 8);
  const persist = Math.ceil(setting(config, 'shareConnections') / 1000);
  const folder = persist > 0 ? socketFolder() : undefined;
  const putty = /plink/i.test(process.env.GIT_SSH_VARIANT ?? lastValue(config, 'ssh.variant') ?? program);
  const target = [...(host.port ? [putty ? '-P' : '-p', host.port] : []), host.destination];

  const timeout = setting(config, 'timeout');
  // ssh is asked only for what we cannot know: whether it is OpenSSH, and whether the user shares connections already.
  const isKnown = folder ? isShared(key) : /^(\S*\/)?ssh( |$)/.test(program);
  const resolved = isKnown ? '' : putty ? undefined : await resolvedConfig(program, target, timeout);
  const openSsh = resolved !== undefined;
  // A connection that the user shares may have logged in with another key than the one asked for.
  const usersOwn = !identity && /^controlpath /m.test(resolved ?? '');
  const shares = openSsh && folder !== undefined && !usersOwn;

  const seconds = Math.ceil(timeout / 1000);
  const options = [
    `ConnectTimeout=${seconds + 1}`,
    `ServerAliveInterval=${seconds}`,
    'ServerAliveCountMax=4',
    'ClearAllForwardings=yes',
    'RequestTTY=no',
    'RemoteCommand=none',
    ...(identity ? ['IdentitiesOnly=yes', ...(shares ? [] : ['ControlPath=none'])] : []),
    ...(shares ? ['ControlMaster=auto', `ControlPath=${join(folder, key)}-%C`, `ControlPersist=${persist}`] : []),
  ];
  const line = (interactive: boolean): string => {
    // We read the errors of a login without prompts, so ssh must print them, and nothing else.
    const all = openSsh ? [...options, ...(interactive ? [] : ['BatchMode=yes', 'LogLevel=ERROR'])] : [];
    const words = [...all.flatMap((option) => ['-o', option]), ...(identity ? ['-i', identity] : [])];
    return [program, ...words.map(quote)].join(' ');
  };
  return { key, openSsh, shares, line, target };
}

export function isShared(key: string): boolean {
  const folder = socketFolder();
  return folder !== undefined && listIfPresent(folder).some((name) => name.startsWith(`${key}-`));
}

/** Arguments for `sh` that run a command line with these words after it. */
export function shellArgs(line: string, words: readonly string[]): string[] {
  return ['-c', `${line} "$@"`, 'git-relay', ...words];
}

/** The program that git itself would use. */
function sshProgram(config: Config): string {
  const { GIT_SSH_COMMAND, GIT_SSH } = process.env;
  return GIT_SSH_COMMAND || lastValue(config, 'core.sshCommand') || (GIT_SSH ? quote(GIT_SSH) : 'ssh');
}

/** What the user's ssh config says of the host; nothing if the program is not OpenSSH. */
async function resolvedConfig(
  program: string,
  target: readonly string[],
  timeout: number,
): Promise<string | undefined> {
  const child = await start('sh', shellArgs(program, ['-G', ...target]));
  const { code, stdout } = await withIdleTimeout(timeout, child.kill, () => finish(child));
  return code === 0 && /^hostname /m.test(stdout) ? stdout : undefined;
}
