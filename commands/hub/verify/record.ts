import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import { lastContentOn, recordPeerContent } from '../../../shared/lfs/on-peer.ts';
import { describeDamage, recordResults } from '../../../shared/relay/record-results.ts';
import { outcomeOf, type PeerReport } from '../../../shared/relay/report.ts';
import type { PeerResult } from './verify.ts';

/**
 * Stores what was learnt of a peer, so that `status` and `scan unsaved` do not count on a copy that is not there.
 * `report` comes from a dry run, and is missing if the peer's refs were not compared with the hub's.
 */
export async function recordVerification(
  hub: Hub,
  peer: PeerReport['peer'],
  report: PeerReport | undefined,
  result: PeerResult | undefined,
): Promise<void> {
  if (report?.error || result?.error !== undefined) return;
  const damage = result?.damage[0];
  const lacking = new Set(result?.lfsLacking);
  const isBehind = (report?.unsent.length ?? 0) + lacking.size > 0;
  await lastResultsOf(hub).update(({ peers }) => {
    const before = peers[peer.alias];
    if (damage !== undefined) {
      const time = Date.now();
      peers[peer.alias] = { outcome: 'failed', time, damage, lastError: { time, message: describeDamage(damage) } };
    } else if (report && isBehind) {
      const tips = tipsBeforeDryRun(report);
      const lastSuccess = tips.length > 0 ? before?.lastSuccess : undefined;
      peers[peer.alias] = { outcome: 'behind', time: Date.now(), tips, lastSuccess, otherDisk: before?.otherDisk };
    } else if (before) delete before.damage;
  });
  if (damage !== undefined) return;
  if (lacking.size > 0) {
    const rest = (await lastContentOn(hub, peer)).filter((id) => !lacking.has(id));
    await recordPeerContent(hub, peer, rest);
  }
  if (report && !isBehind && outcomeOf(report) === 'ok' && report.taken.length === 0)
    await recordResults(hub, [report]);
}

function tipsBeforeDryRun({ tips = [], unsent }: PeerReport): string[] {
  const moves = unsent.filter(({ how }) => how !== 'records');
  const unsentTips = new Set(moves.map(({ to }) => to));
  return [...tips.filter((tip) => !unsentTips.has(tip)), ...moves.flatMap(({ from }) => from ?? [])];
}
