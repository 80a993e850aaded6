import { rmSync } from 'node:fs';
import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import type { Repository } from '../git/run.ts';
import { Store, type StoreFormat } from '../store/store.ts';
import { digest } from '../text/hash.ts';
import { redactPasswords } from '../text/redact.ts';

export const OUTCOMES = ['ok', 'behind', 'diverged', 'rejected', 'failed', 'unreachable'] as const;

export type Outcome = (typeof OUTCOMES)[number];

export const JobState = v.object({
  next: v.number(),
  /** The present interval, between the shortest one and the job's own. */
  interval: v.number(),
  /** In a row. */
  failures: v.number(),
  /** When this state was decided. */
  time: v.number(),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(v.object({ time: v.number(), message: v.string() })),
});

export type JobState = v.InferOutput<typeof JobState>;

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

const LastResults = v.object({
  peers: v.record(v.string(), PeerResult),
  backups: v.record(v.string(), BackupResult),
  jobs: v.record(v.string(), JobState),
});

export type PeerResult = v.InferOutput<typeof PeerResult>;
export type BackupResult = v.InferOutput<typeof BackupResult>;
/** How a hub's last exchanges, backups and jobs ended. Losing it costs one sync. */
export type LastResults = v.InferOutput<typeof LastResults>;

const FORMAT: StoreFormat<LastResults> = {
  version: 1,
  schema: LastResults,
  empty: () => ({ peers: {}, backups: {}, jobs: {} }),
};

export function lastResultsOf(hub: Repository): Store<LastResults> {
  return new Store(resultsPath(hub), FORMAT);
}

export function dropResults(hub: Repository): void {
  rmSync(resultsPath(hub), { force: true });
}

export async function isContested(hub: Repository, backupName: string): Promise<boolean> {
  return (await lastResultsOf(hub).read()).backups[backupName]?.contested === true;
}

export async function forgetPeerResult(hub: Repository, alias: string): Promise<void> {
  await lastResultsOf(hub).update(({ peers }) => void delete peers[alias]);
}

/** Records a backup's success, or else its error. */
export async function recordBackup(hub: Repository, name: string, error?: string): Promise<void> {
  const now = Date.now();
  await lastResultsOf(hub).update(({ backups }) => {
    const change =
      error === undefined ? { lastSuccess: now } : { lastError: { time: now, message: redactPasswords(error) } };
    backups[name] = { ...backups[name], ...change, failing: error !== undefined };
  });
}

export function resultsPath(hub: Repository): string {
  return statePath('hubs', `${digest(hub.gitDir, 16)}.json`);
}
