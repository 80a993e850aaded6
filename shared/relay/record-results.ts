import { isOnOtherDisk } from '../files/disks.ts';
import { resolveFromHome } from '../files/paths.ts';
import { parseAddress } from '../git/config/parse-url.ts';
import type { Repository } from '../git/exec/run.ts';
import type { Hub } from '../hub/hub.ts';
import { lastResultsOf } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { redactPasswords } from '../text/redact.ts';
import { describePeerProblem } from './describe.ts';
import { backupRewrittenBy } from './plan/backup-states.ts';
import { outcomeOf, type PeerReport } from './report.ts';

/** Stores how a sync ended with each peer, for `git relay status`. */
export async function recordResults(hub: Repository, reports: readonly PeerReport[]): Promise<void> {
  if (reports.length === 0) return;
  const now = Date.now();
  await lastResultsOf(hub).update(({ peers, backups }) => {
    for (const report of reports) {
      for (const name of backupsChangedElsewhere(report)) {
        if (backups[name]) backups[name].contested = true;
      }
      const before = peers[report.peer.alias];
      const outcome = outcomeOf(report);
      const time = report.hubAt?.time ?? now;
      // Of two syncs that overlap, keep the one that read the hub last. A stored time in the future means that the
      // clock was set back.
      if (before && before.time > time && before.time <= now) continue;
      // A successful exchange does not repair a damaged peer, so its result stays.
      if (before?.damage !== undefined && !report.created && !report.error) continue;
      const problem = describePeerProblem(report);
      peers[report.peer.alias] = {
        ...before,
        outcome,
        time,
        ...(outcome === 'ok' && { lastSuccess: now, fingerprint: report.hubAt?.fingerprint }),
        ...(report.tips && { tips: [...report.tips], otherDisk: isOnOwnDrive(hub, report.peer) }),
        ...(report.created && { damage: undefined }),
        ...(problem && { lastError: { time: now, message: redactPasswords(problem) } }),
      };
    }
  });
}

/**
 * Marks the report of each peer that `git hub verify` found damaged as failed. An exchange of refs does not notice
 * damage.
 */
export async function withKnownDamage(hub: Hub, reports: readonly PeerReport[]): Promise<PeerReport[]> {
  const { peers } = await lastResultsOf(hub).read();
  return reports.map((report) => {
    const damage = peers[report.peer.alias]?.damage;
    if (damage === undefined || report.created || report.error) return report;
    const hints = [`run 'git hub verify --repair ${hub.name}'`];
    return { ...report, tips: undefined, error: { unreachable: false, message: describeDamage(damage), hints } };
  });
}

/** Returns the message for a peer that `git hub verify` found damaged. */
export function describeDamage(damage: string): string {
  return `'git hub verify' found it damaged: ${damage}`;
}

function isOnOwnDrive(hub: Repository, { url }: Peer): boolean | undefined {
  const address = url === undefined ? undefined : parseAddress(url);
  return address?.kind === 'path' ? isOnOtherDisk(resolveFromHome(address.path), hub.gitDir) : undefined;
}

/**
 * Returns the names of the backups that the peer had changes to. Deletions do not count, since `git hub forget` on any
 * machine causes those.
 */
function backupsChangedElsewhere({ taken, diverged }: PeerReport): string[] {
  const changes = [...taken.filter(({ how }) => how !== 'records' && how !== 'delete'), ...diverged];
  return [
    ...changes.flatMap(({ ref }) => /^refs\/backup\/([^/]+\/[^/]+)\//.exec(ref)?.[1] ?? []),
    ...taken.flatMap((step) => backupRewrittenBy(step) ?? []),
  ];
}
