import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../../shared/attic/hub-state.ts';
import { command } from '../../../shared/cli/command.ts';
import { dryRun } from '../../../shared/cli/options.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { forgetPeerResult } from '../../../shared/hub/last-results.ts';
import { deletePeerCache } from '../../../shared/hub/peer-cache.ts';
import { peerNamed, removePeer, whereIs } from '../../../shared/hub/peers.ts';
import { jobsOf, removeJob } from '../../../shared/jobs/jobs.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { storeDivergedRefs } from '../../../shared/relay/diverged-refs.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { completePeers, hubOption } from '../../../shared/ui/hub-options.ts';

export const peerRm = command({
  name: 'rm',
  summary: 'stop exchanging refs with a peer',
  details: ['Its repository is left as it is. A diverged tip that the hub holds for it goes to the attic.'],
  options: { hub: hubOption, 'dry-run': dryRun },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run({ alias, hub: name, 'dry-run': dry }) {
    const hub = await selectHub(await loadContext(), name);
    const peer = peerNamed(hub.peers, alias);
    if (dry) return printLine(`would remove the peer '${alias}'`);
    await storeDivergedRefs(await HubState.open(hub), alias, new Map());
    for (const job of jobsOf(hub).filter(({ peer: served }) => served?.alias === alias)) await removeJob(hub, job);
    await removePeer(hub, alias);
    deletePeerCache(hub, alias);
    await forgetPeerResult(hub, alias);
    if (!kindOf(peer).isPrivate) await afterHubChange(hub);
    printLine(`removed the peer '${alias}'; nothing has changed at ${whereIs(peer)}`);
  },
});
