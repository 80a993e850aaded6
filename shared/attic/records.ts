import { answerAncestry } from '../git/ancestry.ts';
import { type Oid, type Refs, type RefUpdate, refsUnder } from '../git/refs.ts';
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
} from '../hub/refnames.ts';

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

/** The update that puts a tip in the attic. Refs that exist side by side can share an id, and so a folder. */
export function retire(ref: string, tip: Oid, id: string = newRecordId()): RefUpdate {
  return { ref: atticRef(id, ref), from: undefined, to: tip };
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
  const notes = [...refsUnder(refs, RETIRING)].flatMap(([name, oid]) => {
    const note = parseRecordName(name);
    if (!note) return [];
    const tip = refs.get(note.ref);
    const mayStillMove = tip === oid && Date.now() - (recordTime(note.id) ?? 0) < REFUSED_AFTER_MS;
    return mayStillMove ? [] : [{ ...note, name, oid, tip }];
  });
  const moved = notes.filter(({ ref, tip }) => tip !== undefined && !isTag(ref) && !parseRecordName(ref));
  const answers = await answerAncestry(
    hub,
    moved.map(({ tip = '', oid }) => ({ tip, commit: oid })),
  );
  const fastForwarded = new Set(moved.filter((_, index) => answers[index]));

  const updates = new Map<string, RefUpdate>();
  for (const note of notes) {
    const { name, id, ref, oid } = note;
    const keepAs = fastForwarded.has(note) ? undefined : nameToKeep(refs, id, ref, oid);
    if (keepAs && !refs.has(keepAs)) updates.set(keepAs, { ref: keepAs, from: undefined, to: oid });
    updates.set(name, { ref: name, from: oid, to: undefined });
  }
  return [...updates.values()];
}

function nameToKeep(refs: Refs, id: string, ref: string, oid: Oid): string | undefined {
  const record = parseRecordName(ref);
  // A push removed part of the attic itself, as `git push --mirror` does. Only `git hub forget` may.
  if (record) return ref.startsWith(FORGOTTEN) || !refs.has(tombstoneRef(record.id, record.ref, oid)) ? ref : undefined;
  return refs.get(ref) === oid || refs.has(tombstoneRef(id, ref, oid)) ? undefined : atticRef(id, ref);
}
