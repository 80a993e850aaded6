import { homedir } from 'node:os';
import { join } from 'node:path';
import { getSetting } from '../config/settings.ts';
import { listIfPresent } from '../files/read-write.ts';
import { type Config, lastValue } from '../git/config/config.ts';
import type { SshHost } from '../git/config/parse-url.ts';
import { collectOutput, startProgram } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { shellQuote } from '../process/shell-quote.ts';
import { shortHash } from '../text/hash.ts';
import { socketFolder } from './sockets.ts';

/** The settings that decide how a host is reached, apart from its name. */
export interface SshOptions {
  readonly config: Config;
  /** The key file to log in with, instead of the user's default keys. */
  readonly identity?: string | undefined;
}

/** The user's ssh program, with the options and arguments for one host. */
export interface SshCommand {
  /** Identifies the connection: commands with the same key may share one. */
  readonly connectionKey: string;
  /** Whether the program is OpenSSH, and so takes our `-o` options. */
  readonly openSsh: boolean;
  /** Whether git-relay keeps a shared connection to this host. It does not if the user's ssh config keeps one. */
  readonly sharesConnection: boolean;
  /** Returns the program and its options as a command line for `sh`. ssh may prompt only if `interactive` is set. */
  line(interactive: boolean): string;
  /** The arguments that name the port and the host, which follow the options. */
  readonly hostArgs: readonly string[];
}

/** Builds the ssh command for a host, from the program that git would use and from git-relay's settings. */
export async function sshCommand(host: SshHost, { config, identity }: SshOptions): Promise<SshCommand> {
  const program = sshProgram(config);
  const connectionKey = shortHash(JSON.stringify([homedir(), program, host, identity]), 8);
  const persistSeconds = Math.ceil(getSetting(config, 'shareConnections') / 1000);
  const folder = persistSeconds > 0 ? socketFolder() : undefined;
  const isPutty = /plink/i.test(process.env.GIT_SSH_VARIANT ?? lastValue(config, 'ssh.variant') ?? program);
  const portArgs = host.port ? [isPutty ? '-P' : '-p', host.port] : [];
  const hostArgs = [...portArgs, host.destination];

  // `ssh -G` tells whether the program is OpenSSH, and whether the user shares connections already. It costs a process,
  // so it is skipped if our shared connection is open, or if we share none and the program is plain `ssh`.
  const timeoutMs = getSetting(config, 'timeout');
  const isKnownOpenSsh = folder ? hasSharedConnection(connectionKey) : /^(\S*\/)?ssh( |$)/.test(program);
  const userConfig = isKnownOpenSsh || isPutty ? undefined : await readSshConfig(program, hostArgs, timeoutMs);
  const openSsh = isKnownOpenSsh || userConfig !== undefined;
  // A connection that the user shares may have logged in with another key than `identity`.
  const usesUsersConnection = !identity && /^controlpath /m.test(userConfig ?? '');
  const sharesConnection = openSsh && folder !== undefined && !usesUsersConnection;

  const options = baseOptions(timeoutMs);
  if (identity) options.push('IdentitiesOnly=yes');
  if (sharesConnection)
    options.push(
      'ControlMaster=auto',
      `ControlPath=${join(folder, connectionKey)}-%C`,
      `ControlPersist=${persistSeconds}`,
    );
  else if (identity) options.push('ControlPath=none');

  const line = (interactive: boolean): string => {
    // We read the errors of a login without prompts, so ssh must print them, and nothing else.
    const allOptions = interactive ? options : [...options, 'BatchMode=yes', 'LogLevel=ERROR'];
    const args = openSsh ? allOptions.flatMap((option) => ['-o', option]) : [];
    if (identity) args.push('-i', identity);
    return [program, ...args.map(shellQuote)].join(' ');
  };
  return { connectionKey, openSsh, sharesConnection, line, hostArgs };
}

/** Returns the OpenSSH options for every connection: timeouts, and none of the extras of an interactive login. */
function baseOptions(timeoutMs: number): string[] {
  const seconds = Math.ceil(timeoutMs / 1000);
  return [
    `ConnectTimeout=${seconds + 1}`,
    `ServerAliveInterval=${seconds}`,
    'ServerAliveCountMax=4',
    'ClearAllForwardings=yes',
    'RequestTTY=no',
    'RemoteCommand=none',
  ];
}

/** Checks whether the socket of a shared connection with this key exists. */
export function hasSharedConnection(key: string): boolean {
  const folder = socketFolder();
  return folder !== undefined && listIfPresent(folder).some((name) => name.startsWith(`${key}-`));
}

/** Returns the arguments for `sh` that run a command line with these words appended. */
export function shellArgs(line: string, words: readonly string[]): string[] {
  return ['-c', `${line} "$@"`, 'git-relay', ...words];
}

/** Returns the ssh command line that git itself would use. */
function sshProgram(config: Config): string {
  const { GIT_SSH_COMMAND, GIT_SSH } = process.env;
  return GIT_SSH_COMMAND || lastValue(config, 'core.sshCommand') || (GIT_SSH ? shellQuote(GIT_SSH) : 'ssh');
}

/** Returns the user's ssh config for a host, as `ssh -G` prints it, or undefined if the program is not OpenSSH. */
async function readSshConfig(
  program: string,
  hostArgs: readonly string[],
  timeoutMs: number,
): Promise<string | undefined> {
  const child = await startProgram('sh', shellArgs(program, ['-G', ...hostArgs]));
  const { code, stdout } = await withIdleTimeout(timeoutMs, child.kill, () => collectOutput(child));
  return code === 0 && /^hostname /m.test(stdout) ? stdout : undefined;
}
