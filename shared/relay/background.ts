import { NO_REPOSITORY } from '../git/run.ts';
import type { Hub } from '../hub/hub.ts';
import { runDetached } from '../process/run.ts';
import { executable } from '../process/self.ts';

/** Serves the hub's peers from a process of its own, with the settings that apply here. `status` shows the result. */
export async function relayInBackground(hub: Hub): Promise<void> {
  const [node, script] = executable('git-relay');
  const inherited = hub.config.filter(
    ({ scope, key }) => ['local', 'worktree'].includes(scope) && /^(relay\.|core\.sshcommand$)/.test(key),
  );
  const first = Number(process.env.GIT_CONFIG_COUNT ?? 0);
  const settings = inherited.flatMap(({ key, value }, index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  const env = {
    ...NO_REPOSITORY,
    ...Object.fromEntries(settings),
    GIT_CONFIG_COUNT: String(first + inherited.length),
    GIT_DIR: hub.gitDir,
  };
  await runDetached(node, [script, 'hook', 'post-receive', '--wait'], { cwd: hub.gitDir, env });
}
