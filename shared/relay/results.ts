import { rmSync } from 'node:fs';
import * as v from 'valibot';
import { fromHome, statePath } from '../config/paths.ts';
import type { Repository } from '../git/run.ts';
import { parseAddress } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { JobState } from '../jobs/schedule.ts';
import { isOnOtherDisk } from '../store/disks.ts';
import { digest } from '../store/files.ts';
import { Store, type StoreFormat } from '../store/store.ts';
import { redact } from '../terminal/text.ts';
import { problemOf } from './describe.ts';
import { OUTCOMES, outcomeOf, type PeerReport } from './report.ts';

const LastError = v.object({ time: v.number(), message: v.string() });

const PeerResult = v.object({
  outcome: v.picklist(OUTCOMES),
  /** As of when the outcome holds. */
  time: v.number(),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(LastError),
  /** The hub's fingerprint when the peer last had all of it. */
  fingerprint: v.optional(v.string()),
  /** The tips that it had when it last answered. */
  tips: v.optional(v.array(v.pipe(v.string(), v.hexadecimal()))),
  /** For a peer at a path: whether that was on a drive of its own then. */
  otherDisk: v.optional(v.boolean()),
  /** What `git hub verify` found wrong there. It stays until that finds the peer sound, or the peer is made anew. */
  damage: v.optional(v.string()),
});

const BackupResult = v.object({
  failing: v.boolean(),
  /** A peer had a change to this backup that was not made here, so a copy of this machine writes to it too. */
  contested: v.optional(v.boolean()),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(LastError),
});

const Results = v.object({
  peers: v.record(v.string(), PeerResult),
  backups: v.record(v.string(), BackupResult),
  jobs: v.record(v.string(), JobState),
});

export type PeerResult = v.InferOutput<typeof PeerResult>;
export type BackupResult = v.InferOutput<typeof BackupResult>;
/** How a hub's last exchanges, backups and jobs ended. Losing it costs one sync. */
export type Results = v.InferOutput<typeof Results>;

const FORMAT: StoreFormat<Results> = {
  version: 1,
  schema: Results,
  empty: () => ({ peers: {}, backups: {}, jobs: {} }),
};

export function resultsOf(hub: Repository): Store<Results> {
  return new Store(resultsPath(hub), FORMAT);
}

export function dropResults(hub: Repository): void {
  rmSync(resultsPath(hub), { force: true });
}

export async function recordResults(hub: Repository, reports: readonly PeerReport[]): Promise<void> {
  if (reports.length === 0) return;
  const now = Date.now();
  await resultsOf(hub).update(({ peers, backups }) => {
    for (const report of reports) {
      for (const name of backupsChangedElsewhere(report)) {
        if (backups[name]) backups[name].contested = true;
      }
      const [before, outcome, time] = [peers[report.peer.alias], outcomeOf(report), report.hubAt?.time ?? now];
      // Of runs that overlap, the one that saw the hub last has the say. A time in the future is a clock set back.
      if (before && before.time > time && before.time <= now) continue;
      // A pull takes what it can from a damaged peer, and that makes it no better a copy.
      if (before?.damage !== undefined && !report.created && !report.trouble) continue;
      const problem = problemOf(report);
      peers[report.peer.alias] = {
        ...before,
        outcome,
        time,
        ...(outcome === 'ok' && { lastSuccess: now, fingerprint: report.hubAt?.fingerprint }),
        ...(report.tips && { tips: [...report.tips], otherDisk: isOnOwnDrive(hub, report.peer) }),
        ...(report.created && { damage: undefined }),
        ...(problem && { lastError: { time: now, message: redact(problem) } }),
      };
    }
  });
}

/** The reports, with each peer that is known to be damaged marked as failed. An exchange of refs does not notice damage. */
export async function withKnownDamage(hub: Hub, reports: readonly PeerReport[]): Promise<PeerReport[]> {
  const { peers } = await resultsOf(hub).read();
  return reports.map((report) => {
    const damage = peers[report.peer.alias]?.damage;
    if (damage === undefined || report.created || report.trouble) return report;
    const hints = [`run 'git hub verify --repair ${hub.name}'`];
    return { ...report, tips: undefined, trouble: { unreachable: false, message: describeDamage(damage), hints } };
  });
}

export function describeDamage(damage: string): string {
  return `'git hub verify' found it damaged: ${damage}`;
}

function isOnOwnDrive(hub: Repository, { url }: Peer): boolean | undefined {
  const address = url === undefined ? undefined : parseAddress(url);
  return address?.kind === 'path' ? isOnOtherDisk(fromHome(address.path), hub.gitDir) : undefined;
}

/** Deletions do not count: `git hub forget` on any machine causes those. */
function backupsChangedElsewhere({ taken, diverged }: PeerReport): string[] {
  const changes = [...taken.filter(({ how }) => how !== 'records' && how !== 'delete'), ...diverged];
  return changes.flatMap(({ ref }) => /^refs\/backup\/([^/]+\/[^/]+)\//.exec(ref)?.[1] ?? []);
}

export async function isContested(hub: Repository, backupName: string): Promise<boolean> {
  return (await resultsOf(hub).read()).backups[backupName]?.contested === true;
}

export async function forgetPeerResult(hub: Repository, alias: string): Promise<void> {
  await resultsOf(hub).update(({ peers }) => void delete peers[alias]);
}

/** Records a backup's success, or else its error. */
export async function recordBackup(hub: Repository, name: string, error?: string): Promise<void> {
  const now = Date.now();
  await resultsOf(hub).update(({ backups }) => {
    const change = error === undefined ? { lastSuccess: now } : { lastError: { time: now, message: redact(error) } };
    backups[name] = { ...backups[name], ...change, failing: error !== undefined };
  });
}

export function resultsPath(hub: Repository): string {
  return statePath('hubs', `${digest(hub.gitDir, 16)}.json`);
}
