import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { isStateRef } from '../../../shared/hub/state-refs.ts';
import { lastLfsIdsOnPeer, recordLfsIdsOnPeer } from '../../../shared/lfs/last-seen-on-peer.ts';
import { describeDamage, recordResults } from '../../../shared/relay/record-results.ts';
import { outcomeOf, type PeerReport } from '../../../shared/relay/report.ts';
import type { PeerFinding } from './peer-finding.ts';

/**
 * Stores what `git hub verify` has found out about a peer, so that `git relay status` and `git scan unsaved` do not
 * count a damaged or incomplete copy. Stores nothing if the peer could not be checked.
 */
export async function recordPeerFinding(hub: Hub, { report, wasCompared, verification }: PeerFinding): Promise<void> {
  if (report.error) return;
  const { peer } = report;
  const damage = verification?.damage[0];
  if (damage !== undefined) return recordDamage(hub, peer, damage);

  const missingLfsIds = new Set(verification?.lfsMissingOnPeer);
  const isBehind = report.unsent.length > 0 || missingLfsIds.size > 0;
  if (wasCompared && isBehind) await recordBehind(hub, report);
  else await clearDamage(hub, peer);

  if (missingLfsIds.size > 0) {
    const presentIds = (await lastLfsIdsOnPeer(hub, peer)).filter((id) => !missingLfsIds.has(id));
    await recordLfsIdsOnPeer(hub, peer, presentIds);
  }
  const isInSync = wasCompared && !isBehind && outcomeOf(report) === 'ok' && report.taken.length === 0;
  if (isInSync) await recordResults(hub, [report]);
}

async function recordDamage(hub: Hub, { alias }: Peer, damage: string): Promise<void> {
  await lastResultsOf(hub).update(({ peers }) => {
    const time = Date.now();
    peers[alias] = { outcome: 'failed', time, damage, lastError: { time, message: describeDamage(damage) } };
  });
}

async function clearDamage(hub: Hub, { alias }: Peer): Promise<void> {
  await lastResultsOf(hub).update(({ peers }) => {
    delete peers[alias]?.damage;
  });
}

async function recordBehind(hub: Hub, report: PeerReport): Promise<void> {
  const { alias } = report.peer;
  const tips = actualTipsOf(report);
  await lastResultsOf(hub).update(({ peers }) => {
    const previous = peers[alias];
    // A peer without tips has been wiped, so its last successful sync no longer means anything.
    const lastSuccess = tips.length > 0 ? previous?.lastSuccess : undefined;
    peers[alias] = { outcome: 'behind', time: Date.now(), tips, lastSuccess, otherDisk: previous?.otherDisk };
  });
}

/** Returns the tips that a peer has now. The report of a dry run lists those that it would have after the sync. */
function actualTipsOf({ tips = [], unsent }: PeerReport): string[] {
  const refMoves = unsent.filter(({ how }) => how !== 'records');
  const newTips = new Set(refMoves.map(({ to }) => to));
  // A backup's new state replaces the old one under another name.
  const oldStates = refMoves.flatMap(({ updates }) => updates).filter(({ ref }) => isStateRef(ref));
  const oldTips = [...refMoves, ...oldStates].map(({ from }) => from).filter((tip) => tip !== undefined);
  return [...tips.filter((tip) => !newTips.has(tip)), ...oldTips];
}
