import type { OffMachinePeer } from '../../../shared/backup/off-machine-peers.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lastLfsIdsOnPeer } from '../../../shared/lfs/last-seen-on-peer.ts';

// Tells what a hub's peers hold from the records of their last syncs, without the network.

/** Returns the tips that the peers had when they last answered. */
export function lastTipsOnPeers(peers: readonly OffMachinePeer[]): Oid[] {
  return peers.flatMap(({ lastResult }) => lastResult?.tips ?? []);
}

/** Deletes from `lfsIds` the LFS objects that one of the peers had at its last sync. */
export async function removeLfsIdsOnPeers(
  lfsIds: Set<string>,
  hub: Hub,
  peers: readonly OffMachinePeer[],
): Promise<void> {
  for (const { peer } of peers) {
    for (const id of await lastLfsIdsOnPeer(hub, peer)) lfsIds.delete(id);
  }
}

/** Returns `peer <alias>` for each of the hub's peers that is not among `offMachinePeers`. */
export function describeLocalPeers(hub: Hub, offMachinePeers: readonly OffMachinePeer[]): string[] {
  const peersOffMachine = new Set(offMachinePeers.map(({ peer }) => peer));
  return hub.peers.filter((peer) => !peersOffMachine.has(peer)).map(({ alias }) => `peer ${alias}`);
}
