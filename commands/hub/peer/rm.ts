import { command } from '../../../shared/cli/command.ts';
import { dryRun } from '../../../shared/cli/options.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { completePeers, hubOption } from '../../../shared/hub/options.ts';
import { peerNamed, removePeer, whereIs } from '../../../shared/hub/peers.ts';
import { HubState } from '../../../shared/hub/state.ts';
import { jobsOf, removeJob } from '../../../shared/jobs/jobs.ts';
import { hold } from '../../../shared/relay/held.ts';
import { dropMemory } from '../../../shared/relay/memory.ts';
import { forgetPeerResult } from '../../../shared/relay/results.ts';
import { refreshSite } from '../../../shared/site/refresh.ts';
import { say } from '../../../shared/terminal/output.ts';

export const peerRm = command({
  name: 'rm',
  summary: 'stop exchanging refs with a peer',
  details: ['Its repository is left as it is. A diverged tip that the hub holds for it goes to the attic.'],
  options: { hub: hubOption, 'dry-run': dryRun },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run({ alias, hub: name, 'dry-run': dry }) {
    const hub = await selectHub(await loadContext(), name);
    const peer = peerNamed(hub.peers, alias);
    if (dry) return say(`would remove the peer '${alias}'`);
    await hold(await HubState.open(hub), alias, new Map());
    for (const job of jobsOf(hub).filter(({ peer: served }) => served?.alias === alias)) await removeJob(hub, job);
    await removePeer(hub, alias);
    dropMemory(hub, alias);
    await forgetPeerResult(hub, alias);
    if (!peer.private) await refreshSite(hub);
    say(`removed the peer '${alias}'; nothing has changed at ${whereIs(peer)}`);
  },
});
