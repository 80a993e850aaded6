import { isConnectionKey, isOnlyInRepository } from '../config/connection.ts';
import { NO_REPOSITORY, settingsAsEnvironment } from '../git/environment.ts';
import type { Hub } from '../hub/hub.ts';
import { runDetached } from '../process/run.ts';
import { executable } from '../process/self.ts';

/** Serves the hub's peers from a process of its own, with the settings that apply here. `status` shows the result. */
export async function relayInBackground(hub: Hub): Promise<void> {
  const [node, script] = executable('git-relay');
  const inherited = hub.config.filter(
    (entry) => isOnlyInRepository(entry) && (entry.key.startsWith('relay.') || isConnectionKey(entry.key)),
  );
  const env = { ...NO_REPOSITORY, ...settingsAsEnvironment(inherited), GIT_DIR: hub.gitDir };
  await runDetached(node, [script, 'hook', 'post-receive', '--wait'], { cwd: hub.gitDir, env });
}
