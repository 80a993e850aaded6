import { rmSync } from 'node:fs';
import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import type { Repository } from '../git/exec/run.ts';
import { emptyRecordByName, recordByName } from '../store/record-by-name.ts';
import { Store, type StoreFormat } from '../store/store.ts';
import { shortHash } from '../text/hash.ts';
import { redactPasswords } from '../text/redact.ts';

/** How a sync with one peer can end. These words are stored, and printed by `--json`. */
const PEER_OUTCOMES = ['ok', 'behind', 'diverged', 'rejected', 'failed', 'unreachable'] as const;

/** How a sync with one peer ended. */
export type PeerOutcome = (typeof PEER_OUTCOMES)[number];

export const JobState = v.object({
  next: v.number(),
  /** The current interval, which is between the shortest allowed one and the job's own. */
  interval: v.number(),
  /** How many runs in a row have failed. */
  failures: v.number(),
  /** When this state was computed. */
  time: v.number(),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(v.object({ time: v.number(), message: v.string() })),
});

/** When a job runs next, and how its last runs ended. Times are milliseconds since the epoch. */
export type JobState = v.InferOutput<typeof JobState>;

const LastError = v.object({ time: v.number(), message: v.string() });

const PeerResult = v.object({
  outcome: v.picklist(PEER_OUTCOMES),
  /** When the hub's refs were read for the sync that had this outcome. */
  time: v.number(),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(LastError),
  /** The result of `hashRefsForPeer` at the last sync that left the peer up to date. */
  fingerprint: v.optional(v.string()),
  /** The peer's tips when it last answered. */
  tips: v.optional(v.array(v.pipe(v.string(), v.hexadecimal()))),
  /** For a peer at a path: whether it was on another disk than the hub when it last answered. */
  otherDisk: v.optional(v.boolean()),
  /** For a patch server's backup host, which is not in the hub's config: the URL of the copy. */
  url: v.optional(v.string()),
  /** What `git hub verify` found wrong. It stays until a later verify passes, or the peer is created again. */
  damage: v.optional(v.string()),
});

const BackupResult = v.object({
  failing: v.boolean(),
  /** Set when a peer had a change to this backup that was not made here: a copy of this machine writes to it too. */
  contested: v.optional(v.boolean()),
  lastSuccess: v.optional(v.number()),
  lastError: v.optional(LastError),
});

const LastResults = v.object({
  peers: recordByName(PeerResult),
  backups: recordByName(BackupResult),
  jobs: recordByName(JobState),
});

/** How the last sync with one peer ended. */
export type PeerResult = v.InferOutput<typeof PeerResult>;
/** How the last backup of one source ended. */
export type BackupResult = v.InferOutput<typeof BackupResult>;
/** How a hub's last syncs, backups and jobs ended. It is stored outside the hub, and one sync rebuilds it. */
export type LastResults = v.InferOutput<typeof LastResults>;

const FORMAT: StoreFormat<LastResults> = {
  version: 1,
  schema: LastResults,
  empty: () => ({ peers: emptyRecordByName(), backups: emptyRecordByName(), jobs: emptyRecordByName() }),
};

/** Returns the store of the hub's last results. */
export function lastResultsOf(hub: Repository): Store<LastResults> {
  return new Store(resultsPath(hub), FORMAT);
}

/** Deletes the hub's last results. */
export function deleteLastResults(hub: Repository): void {
  rmSync(resultsPath(hub), { force: true });
}

/** Whether a sync has shown that another machine writes to the backup of this name too. */
export async function isBackupNameShared(hub: Repository, backupName: string): Promise<boolean> {
  return (await lastResultsOf(hub).read()).backups[backupName]?.contested === true;
}

/** Deletes the last result of one peer, for a peer that is removed or gets a new address. */
export async function forgetPeerResult(hub: Repository, alias: string): Promise<void> {
  await lastResultsOf(hub).update(({ peers }) => {
    delete peers[alias];
  });
}

/** Records that a backup has succeeded, or has failed with `error`. */
export async function recordBackup(hub: Repository, name: string, error?: string): Promise<void> {
  const now = Date.now();
  await lastResultsOf(hub).update(({ backups }) => {
    const change =
      error === undefined ? { lastSuccess: now } : { lastError: { time: now, message: redactPasswords(error) } };
    backups[name] = { ...backups[name], ...change, failing: error !== undefined };
  });
}

/** Returns the path of the file that holds the hub's last results. */
export function resultsPath(hub: Repository): string {
  return statePath('hubs', `${shortHash(hub.gitDir, 16)}.json`);
}
