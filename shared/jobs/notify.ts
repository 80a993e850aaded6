import { getSetting } from '../config/settings.ts';
import type { Config } from '../git/config/config.ts';
import { plainText } from '../terminal/styled-text.ts';
import type { JobEvent } from './schedule.ts';
import { runUserCommand } from './user-command.ts';

/** Tells the user that something has started failing or has recovered, or of a new backup or its first snapshot. */
interface Notification {
  /** The value of `$GITRELAY_HUB`. */
  readonly hubName: string;
  /** The value of `$GITRELAY_JOB`, such as a job's description, `the hub` or `the daemon`. */
  readonly subject: string;
  readonly event: JobEvent | 'adopted' | 'first-snapshot';
  readonly error?: string | undefined;
}

/**
 * Runs `relay.notifyCommand`, if it is set, as git runs an editor: through the shell, with the message as one more
 * word. A failure of the command is logged, not thrown.
 */
export async function notifyUser(config: Config, { hubName, subject, event, error }: Notification): Promise<void> {
  const notifyCommand = getSetting(config, 'notifyCommand');
  if (notifyCommand === '') return;
  const predicates = {
    failing: `is failing: ${error}`,
    recovered: 'works again',
    adopted: 'was added by a watch',
    'first-snapshot': 'now includes uncommitted changes; see relay.snapshots',
  };
  const message = plainText(`git-relay: ${hubName}: ${subject} ${predicates[event]}`);
  const env = { GITRELAY_EVENT: event, GITRELAY_HUB: hubName, GITRELAY_JOB: subject, GITRELAY_MESSAGE: message };
  // A command that uses `$1`, `$@` or one of the variables places the message itself.
  const placesMessage = /\$[1@]|\$\{?GITRELAY_/.test(notifyCommand);
  const script = placesMessage ? notifyCommand : `${notifyCommand} "$@"`;
  await runUserCommand('notifyCommand', script, { args: [message], env, input: `${message}\n` });
}
