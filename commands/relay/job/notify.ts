import { setting } from '../../../shared/config/settings.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { reasonIn } from '../../../shared/git/errors.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { finish, start } from '../../../shared/process/child.ts';
import { withIdleTimeout } from '../../../shared/process/idle-timeout.ts';
import { plainText } from '../../../shared/terminal/text.ts';
import { log } from './log.ts';

const PATIENCE_MS = 60_000;

/** Runs `relay.notifyCommand` as git runs an editor: through the shell, with the message as one more word. */
export async function notify(
  hub: Pick<Hub, 'name' | 'config'>,
  job: string,
  event: 'failing' | 'recovered',
  error?: string,
): Promise<void> {
  const command = setting(hub.config, 'notifyCommand');
  if (command === '') return;
  const message = plainText(
    `git-relay: ${hub.name}: ${job} ${event === 'failing' ? `is failing: ${error}` : 'works again'}`,
  );
  const env = { GITRELAY_EVENT: event, GITRELAY_HUB: hub.name, GITRELAY_JOB: job, GITRELAY_MESSAGE: message };
  try {
    const child = await start(
      'sh',
      ['-c', /\$[1@]|\$\{?GITRELAY_/.test(command) ? command : `${command} "$@"`, 'git-relay', message],
      { env },
    );
    const { code, stderr } = await withIdleTimeout(PATIENCE_MS, child.kill, () => finish(child, `${message}\n`));
    if (code !== 0) log(`relay.notifyCommand exited ${code}: ${reasonIn(stderr)}`);
  } catch (trouble) {
    log(`relay.notifyCommand failed: ${messageOf(trouble)}`);
  }
}
