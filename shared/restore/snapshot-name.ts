import type { Snapshot } from '../backup/state/format.ts';
import type { StoredState } from '../backup/state/store.ts';
import { Failure } from '../errors/failure.ts';
import { formatTimestamp } from '../hub/refnames.ts';

/** A snapshot, with the name that users see and type, and the backup that keeps it. */
export interface NamedSnapshot extends Snapshot {
  readonly name: string;
  readonly backupName: string;
}

const MIN_PREFIX_LENGTH = 4;
const MAX_LISTED_MATCHES = 5;

/** Returns a snapshot's name: the time in UTC and the start of its commit's id, as in `20261221-101657-3fa9c1d0`. */
export function snapshotName({ time, commit }: Pick<Snapshot, 'time' | 'commit'>): string {
  return `${formatTimestamp(time)}-${commit.slice(0, 8)}`;
}

/** Returns the snapshots of these backups. Those of one backup stay together, newest first. */
export function listSnapshots(states: readonly StoredState[]): NamedSnapshot[] {
  return states.flatMap(({ backupName, state }) =>
    state.snapshots.map((snapshot) => ({ ...snapshot, backupName, name: snapshotName(snapshot) })),
  );
}

/** Returns the snapshot whose name or commit starts with `text`. Throws if there are several. */
export function findSnapshot(snapshots: readonly NamedSnapshot[], text: string): NamedSnapshot | undefined {
  if (text.length < MIN_PREFIX_LENGTH) return undefined;
  const matches = snapshots.filter(({ name, commit }) => name.startsWith(text) || commit.startsWith(text));
  if (new Set(matches.map(({ commit }) => commit)).size <= 1) return matches[0];
  const names = matches.slice(0, MAX_LISTED_MATCHES).map(({ name }) => name);
  throw new Failure(`'${text}' could mean several snapshots`, ...names);
}
