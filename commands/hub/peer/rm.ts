import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../../shared/attic/hub-state.ts';
import { command } from '../../../shared/cli/command.ts';
import { dryRunOption } from '../../../shared/cli/common-options.ts';
import { deleteLastUpdate } from '../../../shared/encrypted/last-update.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { forgetPeerResult } from '../../../shared/hub/last-results.ts';
import { deletePeerCache } from '../../../shared/hub/peer-cache.ts';
import { formatPeerAddress, removePeer, requirePeer } from '../../../shared/hub/peers.ts';
import { jobsOf, removeJob } from '../../../shared/jobs/jobs.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { storeDivergedRefs } from '../../../shared/relay/diverged-refs.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { completePeers, hubOption } from '../../../shared/ui/hub-options.ts';

/** The command `git hub peer rm`. */
export const peerRm = command({
  name: 'rm',
  summary: 'stop exchanging refs with a peer',
  details: [
    "The peer's repository is left as it is. If one of its refs had diverged from the hub's, the peer's tip goes to the attic.",
  ],
  options: { hub: hubOption, 'dry-run': dryRunOption },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run({ alias, hub: hubName, 'dry-run': isDryRun }) {
    const hub = await selectHub(await loadContext(), hubName);
    const peer = requirePeer(hub.peers, alias);
    if (isDryRun) return printLine(`would remove the peer '${alias}'`);

    // Storing an empty set of diverged refs moves the peer's earlier ones to the attic.
    await storeDivergedRefs(await HubState.open(hub), alias, new Map());
    const jobsForPeer = jobsOf(hub).filter((job) => job.peer?.alias === alias);
    for (const job of jobsForPeer) await removeJob(hub, job);
    await removePeer(hub, peer);
    if (peer.url !== undefined) deleteLastUpdate(hub, peer.url);
    deletePeerCache(hub, alias);
    await forgetPeerResult(hub, alias);
    if (!kindOf(peer).isPrivate) await afterHubChange(hub);
    printLine(`removed the peer '${alias}'; nothing has changed at ${formatPeerAddress(peer)}`);
  },
});
