import type { Refs, RefUpdate } from '../../git/refs/refs.ts';
import { atticRef, isReservedRef, parseRecordName, tombstoneRef } from '../../hub/refnames.ts';
import { isPartOfBackup } from '../../hub/state-refs.ts';
import type { AtticRecord, RefState } from './rule.ts';

/** A repository's refs as the relay rule sees them: the tip and the records of each ref, by its name. */
export type RefStates = ReadonlyMap<string, RefState>;

/** The state of a ref that a repository has never had. */
export const ABSENT_REF: RefState = { tip: undefined, records: new Map() };

/** Groups a repository's refs into each ref's tip and records. */
export function readRefStates(refs: Refs): RefStates {
  const tips = [...refs].filter(([name]) => !isReservedRef(name) || isPartOfBackup(name));
  const states = new Map<string, RefState>(tips.map(([name, tip]) => [name, { tip, records: ABSENT_REF.records }]));
  const recordsByRef = new Map<string, Map<string, AtticRecord>>();

  for (const [name, oid] of refs) {
    const parsed = parseRecordName(name);
    if (!parsed) continue;
    const { kind, id, ref, tip } = parsed;
    // The pre-receive shim saves a tip before the push that replaces it. It counts as a record once the ref has moved.
    if (kind === 'retiring' && (refs.get(ref) === oid || parseRecordName(ref))) continue;
    const records = recordsByRef.get(ref) ?? new Map<string, AtticRecord>();
    recordsByRef.set(ref, records);
    if (tip) records.set(id, { tip, tombstone: oid });
    else if (!records.has(id)) records.set(id, { tip: oid });
  }
  for (const [ref, records] of recordsByRef) states.set(ref, { tip: states.get(ref)?.tip, records });
  return states;
}

/** Returns the name and value of the ref that stores a record. */
export function recordRef(id: string, ref: string, { tip, tombstone }: AtticRecord): [name: string, oid: string] {
  return tombstone ? [tombstoneRef(id, ref, tip), tombstone] : [atticRef(id, ref), tip];
}

/** Returns the updates that give `to` the records of `from` that it lacks. */
export function copyRecords(ref: string, from: RefState, to: RefState): RefUpdate[] {
  return [...from.records]
    .filter(([id]) => !to.records.has(id))
    .map(([id, record]) => recordRef(id, ref, record))
    .map(([name, oid]) => ({ ref: name, from: undefined, to: oid }));
}

/**
 * Returns the updates that replace each record in `refs` that either side has forgotten by its tombstone. A tombstone
 * replaces a record only if it names the same tip.
 */
export function copyTombstones(ref: string, sides: readonly RefState[], refs: Refs): RefUpdate[] {
  const forgotten = new Map(sides.flatMap(({ records }) => [...records].filter(([, { tombstone }]) => tombstone)));
  return [...forgotten]
    .filter(([id, { tip }]) => refs.get(atticRef(id, ref)) === tip)
    .flatMap(([id, record]) => {
      const [name, oid] = recordRef(id, ref, record);
      const removal = { ref: atticRef(id, ref), from: record.tip, to: undefined };
      return refs.has(name) ? [removal] : [{ ref: name, from: undefined, to: oid }, removal];
    });
}
