import { contains } from '../git/objects.ts';
import type { Oid, Refs, RefUpdate } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import {
  ATTIC,
  atticRef,
  FORGOTTEN,
  isTag,
  newRecordId,
  parseRecordName,
  RETIRING,
  recordTime,
  tombstoneRef,
} from './refnames.ts';

export interface AtticEntry {
  /** What the user calls it: the record's ref without `refs/attic/`. */
  readonly entry: string;
  readonly id: string;
  /** The ref whose tip it was. */
  readonly ref: string;
  readonly tip: Oid;
  readonly time: number | undefined;
}

/** No push takes this long between its pre-receive hook and moving its refs. */
const REFUSED_AFTER_MS = 3_600_000;

/** The update that puts a tip in the attic. */
export function retire(ref: string, tip: Oid): RefUpdate {
  return { ref: atticRef(newRecordId(), ref), from: undefined, to: tip };
}

/** Newest first. */
export function atticEntries(refs: Refs): AtticEntry[] {
  const entries = [...refs].flatMap(([name, tip]) => {
    const record = name.startsWith(ATTIC) ? parseRecordName(name) : undefined;
    return record
      ? [{ entry: name.slice(ATTIC.length), id: record.id, ref: record.ref, tip, time: recordTime(record.id) }]
      : [];
  });
  return entries.sort((a, b) => (a.entry < b.entry ? 1 : -1));
}

/** The updates that finish what the pre-receive shim began: each tip it noted goes to the attic if it was retired. */
export async function settleRetiring(hub: Repository, refs: Refs): Promise<RefUpdate[]> {
  const updates = new Map<string, RefUpdate>();
  for (const [name, oid] of refs) {
    const note = name.startsWith(RETIRING) ? parseRecordName(name) : undefined;
    if (!note) continue;
    const tip = refs.get(note.ref);
    if (tip === oid && Date.now() - (recordTime(note.id) ?? 0) < REFUSED_AFTER_MS) continue;
    const keepAs = await nameToKeep(hub, refs, note.id, note.ref, oid);
    if (keepAs && !refs.has(keepAs)) updates.set(keepAs, { ref: keepAs, from: undefined, to: oid });
    updates.set(name, { ref: name, from: oid, to: undefined });
  }
  return [...updates.values()];
}

async function nameToKeep(hub: Repository, refs: Refs, id: string, ref: string, oid: Oid): Promise<string | undefined> {
  const record = parseRecordName(ref);
  // A push removed part of the attic itself, as `git push --mirror` does. Only `git hub forget` may.
  if (record) return ref.startsWith(FORGOTTEN) || !refs.has(tombstoneRef(record.id, record.ref, oid)) ? ref : undefined;
  const tip = refs.get(ref);
  const stillThere = tip === oid || (tip !== undefined && !isTag(ref) && (await contains(hub, tip, oid)));
  return stillThere || refs.has(tombstoneRef(id, ref, oid)) ? undefined : atticRef(id, ref);
}
