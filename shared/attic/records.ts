import type { Oid, Refs, RefUpdate } from '../git/refs/refs.ts';
import { ATTIC, atticRef, newRecordId, parseRecordName, recordTime } from '../hub/refnames.ts';

// The attic keeps every tip that a hub's ref had before it was rewritten or deleted. Each such tip is held by a ref of
// its own, `refs/attic/<id>/<ref>`, called a record. Records never move, and syncs copy them between a hub and its
// private peers, so one that is merely deleted comes back. Only a tombstone (see tombstone.ts) removes one for good.

/** One tip in the attic, parsed from its record. */
export interface AtticEntry {
  /** The name that users see and type: the record without `refs/attic/`, as in `20260105-093000-1b2c3d/heads/main`. */
  readonly name: string;
  /** The first part of the name: a time and a random suffix. Entries that were made together can share it. */
  readonly id: string;
  /** The ref that used to point at `tip`, such as `refs/heads/main`. */
  readonly ref: string;
  readonly tip: Oid;
  /** When the entry was made, in milliseconds since the epoch. Undefined if the id does not start with a time. */
  readonly time: number | undefined;
}

/**
 * Returns the update that creates a record for the old tip of a ref. Several records may share an `id` if their refs
 * existed at the same time, since their names then cannot clash as `a` and `a/b` would.
 */
export function atticUpdateFor(ref: string, tip: Oid, id: string = newRecordId()): RefUpdate {
  return { ref: atticRef(id, ref), from: undefined, to: tip };
}

/** Returns the attic entries among a hub's refs, newest first. */
export function atticEntries(refs: Refs): AtticEntry[] {
  const entries: AtticEntry[] = [];
  for (const [recordRef, tip] of refs) {
    const record = recordRef.startsWith(ATTIC) ? parseRecordName(recordRef) : undefined;
    if (!record) continue;
    const { id, ref } = record;
    entries.push({ name: recordRef.slice(ATTIC.length), id, ref, tip, time: recordTime(id) });
  }
  return entries.sort((a, b) => (a.name < b.name ? 1 : -1));
}

/** Returns the full name of the ref that holds an entry. */
export function recordRefOf(entry: AtticEntry): string {
  return ATTIC + entry.name;
}
