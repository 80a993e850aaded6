import { forgottenCommits } from '../attic/tombstone.ts';
import type { Repository } from '../git/exec/run.ts';
import { exchangedRefStates, type PlanInput } from './plan/plan.ts';
import type { AtticRecord, SyncSide } from './plan/rule.ts';

/**
 * A forgotten tip that one side still has, although it has the tombstone too. git writes the refs of a step one after
 * another, so an interrupted step can leave the record beside the tip that it was to replace.
 */
export interface ErasedTip {
  readonly side: SyncSide;
  /** The tombstone of that tip. */
  readonly record: AtticRecord;
}

/** Finds the refs whose tip was forgotten, and that the relay rule would copy to the other side as new work. */
export async function findErasedTips(hub: Repository, input: PlanInput): Promise<Map<string, ErasedTip>> {
  const states = exchangedRefStates(input);
  const found = new Map<string, ErasedTip>();
  for (const [ref, ours] of states.hub) {
    const theirs = states.peer.get(ref);
    if (!theirs || ours.tip === theirs.tip) continue;
    const shared = [...ours.records].filter(([id, { tombstone }]) => tombstone && theirs.records.has(id));
    if (shared.length === 0) continue;
    // The ref itself must not count as a branch that still contains the commit.
    const forgotten = await forgottenCommits(hub, new Map([...input.hub].filter(([name]) => name !== ref)));
    for (const [side, { tip }] of [
      ['hub', ours],
      ['peer', theirs],
    ] as const) {
      const blob = tip && forgotten.get(tip);
      const record = shared.find(([, { tombstone }]) => tombstone === blob)?.[1];
      if (record) found.set(ref, { side, record });
    }
  }
  return found;
}
