import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connectionSettingsForUrl } from '../config/connection.ts';
import { getSetting } from '../config/settings.ts';
import { unlessMissing } from '../files/read-write.ts';
import { withTemporaryFolder } from '../files/temporary-folder.ts';
import { parseAddress } from '../git/config/parse-url.ts';
import { settingsAsEnvironment, userSettingsEnv } from '../git/exec/environment.ts';
import { isErrorOfKind } from '../git/exec/error-output.ts';
import { type GitLocation, startGit } from '../git/exec/run.ts';
import { collectOutput } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import type { Environment, ProgramResult } from '../process/run.ts';
import { type SshOptions, sshCommand } from '../ssh/command.ts';
import { takeConnectionSlot } from '../ssh/connection-slots.ts';
import { canPrompt, withExclusiveTerminal } from '../terminal/progress.ts';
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
export async function runNetworkGit(
  location: GitLocation,
  args: readonly string[],
  options: NetworkGitOptions,
): Promise<ProgramResult> {
  const address = parseAddress(options.url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, options) : undefined;
  const timeoutMs = getSetting(options.config, 'timeout');
  const envFor = (interactive: boolean): Environment => ({
    ...userSettingsEnv(),
    ...(location !== 'here' && settingsAsEnvironment(connectionSettingsForUrl(options.config, options.url))),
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
    return await withExclusiveTerminal(async () =>
      collectOutput(await startGit(location, args, { env: envFor(true), interactive: true }), options.input),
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
): Promise<ProgramResult> {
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
      return await withIdleTimeout(getSetting(options.config, 'timeout'), child.kill, ({ extend }) => {
        pollTimer = setInterval(() => {
          if (!hasAnswered()) return;
          clearInterval(pollTimer);
          extend(Number.POSITIVE_INFINITY);
          onAnswer();
        }, 100);
        return collectOutput(child, options.input);
      });
    } finally {
      clearInterval(pollTimer);
    }
  });
}
