import { text } from 'node:stream/consumers';
import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { command, type Group } from '../../shared/cli/command.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit } from '../../shared/errors/failure.ts';
import { parseBoolean } from '../../shared/git/config.ts';
import { flushRepository } from '../../shared/git/flush.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { collectFromSources } from '../../shared/lfs/working.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import { syncWithPeers } from '../../shared/relay/sync.ts';
import { Withheld } from '../../shared/relay/withheld.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { lfsTransfer } from './lfs-transfer.ts';

const postReceive = command({
  name: 'post-receive',
  summary: 'relay a push that has arrived in a hub, and have its site rebuilt',
  details: [
    'It waits for the peers if GITRELAY_HOOK_WAIT is true, and not if it is false. Otherwise relay.pushWait decides.',
  ],
  options: { wait: { negatable: true, summary: 'wait for the peers, or not, whatever the settings say' } },
  async run({ wait }) {
    const hub = await selectHub(await loadContext());
    // The pusher's git waits for this hook, so the push is on disk before it ends.
    await flushRepository(hub);
    await collectFromSources(hub);
    const chosen = process.env.GITRELAY_HOOK_WAIT ? parseBoolean(process.env.GITRELAY_HOOK_WAIT) : undefined;
    if (hub.peers.length > 0 && !(wait ?? chosen ?? setting(hub.config, 'pushWait'))) {
      if (await afterHubChange(hub, { relay: true })) printNotice('relaying in the background');
      return Exit.done;
    }
    // Before the sync, so that a slow peer does not delay the site.
    await afterHubChange(hub);
    const reports = await syncWithPeers(hub);
    printReports(reports);
    return exitCodeFor(reports);
  },
});

const preReceive = command({
  name: 'pre-receive',
  summary: "withhold a push from adopted remotes, since it does not come from one of the hub's working repositories",
  async run() {
    const hub = await selectHub(await loadContext());
    const oid = (id: string | undefined): string | undefined => (/[^0]/.test(id ?? '') ? id : undefined);
    const updates = [...(await text(process.stdin)).matchAll(/^([0-9a-f]+) ([0-9a-f]+) (.+)$/gm)].map(
      ([, from, to, ref = '']) => ({ ref, from: oid(from), to: oid(to) }),
    );
    await new Withheld(await HubState.open(hub)).noteTaken(undefined, updates);
  },
});

export const hook: Group = {
  name: 'hook',
  summary: "what a hub's hooks call",
  commands: [preReceive, postReceive, lfsTransfer],
};
