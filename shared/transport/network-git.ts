import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { settingsToPassOn } from '../config/connection.ts';
import { setting } from '../config/settings.ts';
import { unlessMissing } from '../files/read-write.ts';
import { settingsAsEnvironment, userSettings } from '../git/environment.ts';
import { isErrorOfKind } from '../git/errors.ts';
import { type GitLocation, startGit } from '../git/run.ts';
import { parseAddress } from '../git/url.ts';
import { finish } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import type { Environment, Finished } from '../process/run.ts';
import { type SshOptions, sshCommand } from '../ssh/command.ts';
import { takeConnectionSlot } from '../ssh/connection-slots.ts';
import { canPrompt, withTerminal } from '../terminal/progress.ts';
import { lastProgress, STALL_FACTOR } from './link.ts';

export interface NetworkOptions extends SshOptions {
  /** Where the command will connect. */
  readonly url: string;
  readonly input?: string;
  readonly onProgress?: ((text: string) => void) | undefined;
}

/** Runs a git command that makes its own connection, and gives up on a host that never answers. */
export async function networkGit(
  place: GitLocation,
  args: readonly string[],
  options: NetworkOptions,
): Promise<Finished> {
  const address = parseAddress(options.url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, options) : undefined;
  const timeout = setting(options.config, 'timeout');
  const envFor = (interactive: boolean): Environment => ({
    ...userSettings(),
    ...(place !== 'here' && settingsAsEnvironment(settingsToPassOn(options.config, options.url))),
    GIT_HTTP_LOW_SPEED_LIMIT: '1',
    GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil((STALL_FACTOR * timeout) / 1000)),
    ...(ssh?.openSsh && { GIT_SSH_COMMAND: ssh.line(interactive), GIT_SSH_VARIANT: 'ssh' }),
    ...(!interactive && { GIT_TERMINAL_PROMPT: '0' }),
  });

  const turn = ssh && (await takeConnectionSlot(ssh, options.config));
  try {
    const result = await untilAnswered(place, args, envFor(false), options, () => turn?.connected());
    const wantsLogin = isErrorOfKind(result.stderr, 'needsLogin');
    if (result.code === 0 || !wantsLogin || !canPrompt()) return result;
    return await withTerminal(async () =>
      finish(await startGit(place, args, { env: envFor(true), interactive: true }), options.input),
    );
  } finally {
    turn?.end();
  }
}

/** git's packet trace shows when the other side has spoken. Silence after that may be a pre-push hook at work. */
async function untilAnswered(
  place: GitLocation,
  args: readonly string[],
  env: Environment,
  options: NetworkOptions,
  onAnswer: () => void,
): Promise<Finished> {
  const folder = mkdtempSync(join(tmpdir(), 'gitrelay-'));
  const trace = join(folder, 'packets');
  let poll: NodeJS.Timeout | undefined;
  try {
    const child = await startGit(place, args, { env: { ...env, GIT_TRACE_PACKET: trace } });
    child.stderr.on('data', (text: string) => {
      const progress = lastProgress(text);
      if (progress) options.onProgress?.(progress);
    });
    // Over git://, the trace starts with our own request.
    const ownRequest = options.url.startsWith('git://') ? 150 + 2 * options.url.length : 0;
    return await withIdleTimeout(setting(options.config, 'timeout'), child.kill, ({ extend }) => {
      poll = setInterval(() => {
        if ((unlessMissing(() => statSync(trace).size) ?? 0) <= ownRequest) return;
        clearInterval(poll);
        extend(Number.POSITIVE_INFINITY);
        onAnswer();
      }, 100);
      return finish(child, options.input);
    });
  } finally {
    clearInterval(poll);
    rmSync(folder, { recursive: true, force: true });
  }
}
