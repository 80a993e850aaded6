import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { command } from '../../../shared/cli/command.ts';
import { getSetting } from '../../../shared/config/settings.ts';
import { Exit } from '../../../shared/errors/failure.ts';
import { parseBoolean } from '../../../shared/git/config/config.ts';
import { flushRepository } from '../../../shared/git/repository/flush.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { copyLfsFromSources } from '../../../shared/lfs/working-repository.ts';
import { exitCodeFor } from '../../../shared/relay/report.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { printNotice } from '../../../shared/terminal/output.ts';
import { printReports } from '../../../shared/ui/peer-reports.ts';

/** `git relay hook post-receive`: passes a plain `git push` to the hub on to the peers. */
export const postReceive = command({
  name: 'post-receive',
  summary: 'relay a push that has arrived in a hub, and have its site rebuilt',
  details: [
    'It waits for the peers if GITRELAY_HOOK_WAIT is true, and not if it is false. Otherwise relay.pushWait decides.',
  ],
  options: { wait: { negatable: true, summary: 'wait for the peers, or not, whatever the settings say' } },
  async run({ wait }) {
    const hub = await selectHub(await loadContext());
    // The pusher's git waits for this hook, so the push is on disk before that git exits.
    await flushRepository(hub);
    await copyLfsFromSources(hub);
    if (hub.peers.length > 0 && !shouldWaitForPeers(hub, wait)) {
      const hasStarted = await afterHubChange(hub, { relay: true });
      if (hasStarted) printNotice('relaying in the background');
      return Exit.done;
    }
    // This comes before the sync, so that a slow peer does not delay the site.
    await afterHubChange(hub);
    const reports = await syncWithPeers(hub);
    printReports(reports);
    return exitCodeFor(reports);
  },
});

function shouldWaitForPeers(hub: Hub, waitOption: boolean | undefined): boolean {
  const variable = process.env.GITRELAY_HOOK_WAIT;
  const fromEnvironment = variable ? parseBoolean(variable) : undefined;
  return waitOption ?? fromEnvironment ?? getSetting(hub.config, 'pushWait');
}
