import { atticUpdateFor } from '../attic/records.ts';
import { createRefConflictFinder, type Oid, type Refs, type RefUpdate } from '../git/refs/refs.ts';
import { isTag, newRecordId, tombstoneRef } from '../hub/refnames.ts';
import type { Contains } from '../relay/plan/rule.ts';

/** Returns the names of the refs that only one of the two sets has, or that have different tips in them. */
export function listDifferingRefs(oldRefs: Refs, newRefs: Refs): string[] {
  const names = new Set([...oldRefs.keys(), ...newRefs.keys()]);
  return [...names].filter((ref) => oldRefs.get(ref) !== newRefs.get(ref));
}

/**
 * Returns the updates that turn a backup's `currentRefs` into `targetRefs`, with an attic record for each tip that is
 * rewritten or deleted. A new ref whose name conflicts with a current one, as `x/y` does with `x`, is left for a second
 * call. `forgotten` maps each forgotten commit to its tombstone.
 */
export function planBackupUpdates(
  currentRefs: Refs,
  targetRefs: Refs,
  tipContains: Contains,
  forgotten: ReadonlyMap<Oid, Oid>,
): RefUpdate[] {
  const findConflicts = createRefConflictFinder(currentRefs.keys());
  const recordId = newRecordId();
  const recordOldTip = (ref: string, oldTip: Oid): RefUpdate => {
    // The attic must not keep a forgotten commit, so its tombstone takes the place of the record.
    const tombstone = forgotten.get(oldTip);
    if (tombstone) return { ref: tombstoneRef(recordId, ref, oldTip), from: undefined, to: tombstone };
    return atticUpdateFor(ref, oldTip, recordId);
  };

  const updates: RefUpdate[] = [];
  for (const ref of listDifferingRefs(currentRefs, targetRefs)) {
    const from = currentRefs.get(ref);
    const to = targetRefs.get(ref);
    if (from === undefined) {
      if (findConflicts(ref).length === 0) updates.push({ ref, from, to });
      continue;
    }
    const isFastForward = to !== undefined && !isTag(ref) && tipContains(to, from);
    if (!isFastForward) updates.push(recordOldTip(ref, from));
    updates.push({ ref, from, to });
  }
  return updates;
}
