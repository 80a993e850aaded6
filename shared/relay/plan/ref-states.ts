import type { Refs, RefUpdate } from '../../git/refs.ts';
import { atticRef, BACKUP, isReserved, parseRecordName, tombstoneRef } from '../../hub/refnames.ts';
import type { AtticRecord, RefState } from './rule.ts';

/** A repository's refs as the relay rule sees them: each ref with its records. */
export type RefStates = ReadonlyMap<string, RefState>;

export const ABSENT_REF: RefState = { tip: undefined, records: new Map() };

export function readRefStates(refs: Refs): RefStates {
  const tips = [...refs].filter(([name]) => !isReserved(name) || name.startsWith(BACKUP));
  const ledger = new Map<string, RefState>(tips.map(([name, tip]) => [name, { tip, records: ABSENT_REF.records }]));
  const recordsByRef = new Map<string, Map<string, AtticRecord>>();

  for (const [name, oid] of refs) {
    const parsed = parseRecordName(name);
    if (!parsed) continue;
    const { kind, id, ref, tip } = parsed;
    // The pre-receive shim notes a tip before the push that retires it. The note counts once the ref has moved.
    if (kind === 'retiring' && (refs.get(ref) === oid || parseRecordName(ref))) continue;
    const records = recordsByRef.get(ref) ?? new Map<string, AtticRecord>();
    recordsByRef.set(ref, records);
    if (tip) records.set(id, { tip, tombstone: oid });
    else if (!records.has(id)) records.set(id, { tip: oid });
  }
  for (const [ref, records] of recordsByRef) ledger.set(ref, { tip: ledger.get(ref)?.tip, records });
  return ledger;
}

/** The name and value under which a record is stored. */
export function recordRef(id: string, ref: string, { tip, tombstone }: AtticRecord): [name: string, oid: string] {
  return tombstone ? [tombstoneRef(id, ref, tip), tombstone] : [atticRef(id, ref), tip];
}

/** Gives `to` the records of `from` that it lacks. */
export function copyRecords(ref: string, from: RefState, to: RefState): RefUpdate[] {
  return [...from.records]
    .filter(([id]) => !to.records.has(id))
    .map(([id, record]) => recordRef(id, ref, record))
    .map(([name, oid]) => ({ ref: name, from: undefined, to: oid }));
}

/** Erases, among `refs`, the attic entries that either side has forgotten. A tombstone erases only the tip it names. */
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
