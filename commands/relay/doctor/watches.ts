import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { watchStateStore } from '../../../shared/jobs/watch-state.ts';
import { watchesOf } from '../../../shared/jobs/watches.ts';
import type { CheckResult } from './check-result.ts';

/** Reports what the watches could not adopt at their last run. Without a failure there is no line in the output. */
export async function checkWatches(config: Config): Promise<CheckResult[]> {
  const { watches: states } = await watchStateStore().read();
  return watchesOf(config)
    .flatMap(({ folder }) => states[folder]?.unresolved ?? [])
    .filter(({ state }) => state === 'failing')
    .map(({ path, detail }) => ({
      check: 'watch',
      detail: `the adoption of ${abbreviateHome(path)} is failing: ${detail}`,
      fix: "correct that or add the folder to relay.scanSkip, then run 'git scan watch run'",
    }));
}
