import type { Repository } from '../git/exec/run.ts';
import { answerAncestry } from '../git/objects/ancestry.ts';
import { type Oid, type Refs, type RefUpdate, refsUnder } from '../git/refs/refs.ts';
import { atticRef, FORGOTTEN, isTag, parseRecordName, RETIRING, recordTime, tombstoneRef } from '../hub/refnames.ts';

// A push fills the attic in two steps. Before any ref moves, hooks/pre-receive.sh saves each tip that is at risk under
// `refs/retiring/`. At that point it is not known whether the push will succeed, so the next command that opens the hub
// decides which of those tips belong in the attic.

/** A tip that the pre-receive shim has saved under `refs/retiring/`. */
interface RetiringTip {
  /** The ref under `refs/retiring/` that holds `oldTip`. */
  readonly retiringRef: string;
  /** The id that its record will have. */
  readonly id: string;
  /** The ref that the push was about to move or delete. */
  readonly ref: string;
  readonly oldTip: Oid;
  /** Where `ref` points now. Undefined if it has been deleted. */
  readonly currentTip: Oid | undefined;
}

/** A push whose ref has not moved this long after its pre-receive hook ran is taken to have failed. */
const MAX_PUSH_DURATION_MS = 3_600_000;

/**
 * Returns the updates that empty `refs/retiring/`, apart from the tips of pushes that may still be running. A tip that
 * was rewritten or deleted goes to the attic. One that its ref still contains is dropped.
 */
export async function planRetiringUpdates(hub: Repository, refs: Refs): Promise<RefUpdate[]> {
  const finished = retiringTipsIn(refs).filter((retiring) => !mayStillBePushing(retiring));
  const fastForwarded = await findFastForwarded(hub, finished);

  // Keyed by ref, since two pushes may have deleted the same record, and a transaction takes each ref only once.
  const updates = new Map<string, RefUpdate>();
  for (const retiring of finished) {
    const { retiringRef, oldTip } = retiring;
    const keepAs = fastForwarded.has(retiring) ? undefined : refToKeepTipIn(refs, retiring);
    if (keepAs && !refs.has(keepAs)) updates.set(keepAs, { ref: keepAs, from: undefined, to: oldTip });
    updates.set(retiringRef, { ref: retiringRef, from: oldTip, to: undefined });
  }
  return [...updates.values()];
}

function retiringTipsIn(refs: Refs): RetiringTip[] {
  const tips: RetiringTip[] = [];
  for (const [retiringRef, oldTip] of refsUnder(refs, RETIRING)) {
    const record = parseRecordName(retiringRef);
    if (record) tips.push({ retiringRef, id: record.id, ref: record.ref, oldTip, currentTip: refs.get(record.ref) });
  }
  return tips;
}

function mayStillBePushing({ id, oldTip, currentTip }: RetiringTip): boolean {
  return currentTip === oldTip && Date.now() - (recordTime(id) ?? 0) < MAX_PUSH_DURATION_MS;
}

/**
 * Returns the tips whose ref still contains them. No move of a tag, a record or a tombstone counts as a fast-forward.
 */
async function findFastForwarded(hub: Repository, tips: readonly RetiringTip[]): Promise<Set<RetiringTip>> {
  const candidates = tips.filter(
    ({ ref, currentTip }) => currentTip !== undefined && !isTag(ref) && !parseRecordName(ref),
  );
  const questions = candidates.map(({ currentTip = '', oldTip }) => ({ tip: currentTip, commit: oldTip }));
  const isContained = await answerAncestry(hub, questions);
  return new Set(candidates.filter((_, index) => isContained[index]));
}

/** Returns the ref that should hold the old tip from now on, or undefined if the tip need not or must not be kept. */
function refToKeepTipIn(refs: Refs, { id, ref, oldTip, currentTip }: RetiringTip): string | undefined {
  const record = parseRecordName(ref);
  if (record) {
    // The push deleted a record or a tombstone, as `git push --mirror` does. Only `git hub forget` may remove a record,
    // so the ref is put back under its own name.
    const isForgottenRecord = !ref.startsWith(FORGOTTEN) && refs.has(tombstoneRef(record.id, record.ref, oldTip));
    return isForgottenRecord ? undefined : ref;
  }
  const isForgotten = refs.has(tombstoneRef(id, ref, oldTip));
  return currentTip === oldTip || isForgotten ? undefined : atticRef(id, ref);
}
