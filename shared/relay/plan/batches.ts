import { MANY_REFS } from '../../git/refs/ref-transaction.ts';
import type { Step } from './plan.ts';

// Divides steps into batches, each of which is one push.

/** Whether a step moves a tip together with its records, which needs an atomic push. */
export function needsAtomicPush(step: Step): boolean {
  return step.how !== 'records' && step.updates.length > 1;
}

/** Whether every update of a step creates a new ref. */
export function onlyCreates(step: Step): boolean {
  return step.updates.every(({ from }) => from === undefined);
}

/** Divides steps into as few batches as `maxUpdates` allows. A large number of new refs get their own batches, last. */
export function firstBatches(steps: readonly Step[], maxUpdates: number): (readonly Step[])[] {
  const creations = steps.filter(onlyCreates);
  const groups = creations.length >= MANY_REFS ? [steps.filter((step) => !onlyCreates(step)), creations] : [steps];
  return groups.flatMap((group) => {
    const batches: Step[][] = [];
    let size = 0;
    for (const step of group) {
      size += step.updates.length;
      if (batches.length > 0 && size <= maxUpdates) batches.at(-1)?.push(step);
      else {
        batches.push([step]);
        size = step.updates.length;
      }
    }
    return batches;
  });
}

/** Divides a batch that was refused as a whole: by the kind of ref and of step, or else in halves. */
export function splitBatch(batch: readonly Step[]): (readonly Step[])[] {
  const byKind = new Map<string, Step[]>();
  for (const step of batch) {
    const kind = `${step.ref.split('/')[1]} ${step.how} ${needsAtomicPush(step)}`;
    const group = byKind.get(kind) ?? [];
    group.push(step);
    byKind.set(kind, group);
  }
  if (byKind.size > 1) return [...byKind.values()];
  const half = Math.ceil(batch.length / 2);
  return [batch.slice(0, half), batch.slice(half)];
}
