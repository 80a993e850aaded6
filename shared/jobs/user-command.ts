import type { SettingName } from '../config/settings.ts';
import { messageOf } from '../errors/failure.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import { collectOutput, startProgram } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import type { Environment } from '../process/run.ts';
import { redactPasswords } from '../text/redact.ts';
import { appendToJobLog } from './log.ts';

interface UserCommandOptions {
  readonly args?: readonly string[];
  readonly env?: Environment;
  readonly input?: string;
}

const TIMEOUT_MS = 60_000;

/**
 * Runs the shell command of a setting, and ends it after a minute. A failure is logged and not thrown, since it must
 * not stop a backup.
 */
export async function runUserCommand(
  setting: SettingName,
  script: string,
  { args = [], env, input }: UserCommandOptions = {},
): Promise<void> {
  try {
    const child = await startProgram('sh', ['-c', script, 'git-relay', ...args], { env });
    const { code, stderr } = await withIdleTimeout(TIMEOUT_MS, child.kill, () => collectOutput(child, input));
    if (code !== 0) appendToJobLog(`relay.${setting} exited ${code}: ${redactPasswords(extractErrorReason(stderr))}`);
  } catch (error) {
    appendToJobLog(`relay.${setting} failed: ${messageOf(error)}`);
  }
}
