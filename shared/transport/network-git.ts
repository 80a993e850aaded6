import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { settingsToPassOn } from '../config/connection.ts';
import { setting } from '../config/settings.ts';
import { unlessMissing } from '../files/read-write.ts';
import { withTemporaryFolder } from '../files/temporary-folder.ts';
import { settingsAsEnvironment, userSettingsEnv } from '../git/environment.ts';
import { isErrorOfKind } from '../git/errors.ts';
import { type GitLocation, startGit } from '../git/run.ts';
import { parseAddress } from '../git/url.ts';
import { finish } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import type { Environment, Finished } from '../process/run.ts';
import { type SshOptions, sshCommand } from '../ssh/command.ts';
import { takeConnectionSlot } from '../ssh/connection-slots.ts';
import { canPrompt, withTerminal } from '../terminal/progress.ts';
import { lastProgressLine, STALL_FACTOR } from './link.ts';

/** The options of `runNetworkGit`. */
export interface NetworkGitOptions extends SshOptions {
  /** The URL that the command will connect to. */
  readonly url: string;
  readonly input?: string;
  readonly onProgress?: ((text: string) => void) | undefined;
}

/**
 * Runs a git command that makes its own connection, and gives up on a host that never answers. If the login needs a
 * prompt and there is a terminal, it runs the command again interactively.
 */
export async function networkGit(
  location: GitLocation,
  args: readonly string[],
  options: NetworkGitOptions,
): Promise<Finished> {
  const address = parseAddress(options.url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, options) : undefined;
  const timeoutMs = setting(options.config, 'timeout');
  const envFor = (interactive: boolean): Environment => ({
    ...userSettingsEnv(),
    ...(location !== 'here' && settingsAsEnvironment(settingsToPassOn(options.config, options.url))),
    GIT_HTTP_LOW_SPEED_LIMIT: '1',
    GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil((STALL_FACTOR * timeoutMs) / 1000)),
    ...(ssh?.openSsh && { GIT_SSH_COMMAND: ssh.line(interactive), GIT_SSH_VARIANT: 'ssh' }),
    ...(!interactive && { GIT_TERMINAL_PROMPT: '0' }),
  });

  const slot = ssh && (await takeConnectionSlot(ssh, options.config));
  try {
    const result = await runWithAnswerTimeout(location, args, envFor(false), options, () => slot?.finishLogin());
    const needsLogin = isErrorOfKind(result.stderr, 'needsLogin');
    if (result.code === 0 || !needsLogin || !canPrompt()) return result;
    return await withTerminal(async () =>
      finish(await startGit(location, args, { env: envFor(true), interactive: true }), options.input),
    );
  } finally {
    slot?.release();
  }
}

/**
 * Runs git with a timeout that lasts only until the remote side first answers, which git's packet trace shows. Later
 * silence is allowed, since it may come from a running pre-push hook.
 */
function runWithAnswerTimeout(
  location: GitLocation,
  args: readonly string[],
  env: Environment,
  options: NetworkGitOptions,
  onAnswer: () => void,
): Promise<Finished> {
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-'), async (folder) => {
    const traceFile = join(folder, 'packets');
    const child = await startGit(location, args, { env: { ...env, GIT_TRACE_PACKET: traceFile } });
    child.stderr.on('data', (text: string) => {
      const progress = lastProgressLine(text);
      if (progress) options.onProgress?.(progress);
    });
    // Over git://, the trace starts with our own request, which is at most this long.
    const requestBytes = options.url.startsWith('git://') ? 150 + 2 * options.url.length : 0;
    const hasAnswered = (): boolean => (unlessMissing(() => statSync(traceFile).size) ?? 0) > requestBytes;
    let pollTimer: NodeJS.Timeout | undefined;
    try {
      return await withIdleTimeout(setting(options.config, 'timeout'), child.kill, ({ extend }) => {
        pollTimer = setInterval(() => {
          if (!hasAnswered()) return;
          clearInterval(pollTimer);
          extend(Number.POSITIVE_INFINITY);
          onAnswer();
        }, 100);
        return finish(child, options.input);
      });
    } finally {
      clearInterval(pollTimer);
    }
  });
}
