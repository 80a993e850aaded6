import { getSetting } from '../../../shared/config/settings.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { extractErrorReason } from '../../../shared/git/exec/error-output.ts';
import type { JobEvent } from '../../../shared/jobs/schedule.ts';
import { collectOutput, startProgram } from '../../../shared/process/child.ts';
import { withIdleTimeout } from '../../../shared/process/idle-timeout.ts';
import { plainText } from '../../../shared/terminal/styled-text.ts';
import { appendToJobLog } from '../job/log.ts';

/** Tells the user that something has started failing, or has recovered. */
interface JobNotification {
  /** The value of `$GITRELAY_HUB`. */
  readonly hubName: string;
  /** The value of `$GITRELAY_JOB`: a job's description, `the hub` or `the daemon`. */
  readonly subject: string;
  readonly event: JobEvent;
  readonly error: string | undefined;
}

const TIMEOUT_MS = 60_000;

/**
 * Runs `relay.notifyCommand`, if it is set, as git runs an editor: through the shell, with the message as one more
 * word. A failure of the command is logged, not thrown.
 */
export async function notifyUser(config: Config, { hubName, subject, event, error }: JobNotification): Promise<void> {
  const notifyCommand = getSetting(config, 'notifyCommand');
  if (notifyCommand === '') return;
  const predicate = event === 'failing' ? `is failing: ${error}` : 'works again';
  const message = plainText(`git-relay: ${hubName}: ${subject} ${predicate}`);
  const env = { GITRELAY_EVENT: event, GITRELAY_HUB: hubName, GITRELAY_JOB: subject, GITRELAY_MESSAGE: message };
  // A command that uses `$1`, `$@` or one of the variables places the message itself.
  const placesMessage = /\$[1@]|\$\{?GITRELAY_/.test(notifyCommand);
  const script = placesMessage ? notifyCommand : `${notifyCommand} "$@"`;
  try {
    const child = await startProgram('sh', ['-c', script, 'git-relay', message], { env });
    const { code, stderr } = await withIdleTimeout(TIMEOUT_MS, child.kill, () => collectOutput(child, `${message}\n`));
    if (code !== 0) appendToJobLog(`relay.notifyCommand exited ${code}: ${extractErrorReason(stderr)}`);
  } catch (commandError) {
    appendToJobLog(`relay.notifyCommand failed: ${messageOf(commandError)}`);
  }
}
