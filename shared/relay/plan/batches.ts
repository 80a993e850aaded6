import { MANY_REFS } from '../../git/ref-transaction.ts';
import type { Step } from './plan.ts';

// How steps are divided among pushes.

/** Whether a step moves a tip together with its records, which takes an atomic push. */
export function isCompound(step: Step): boolean {
  return step.how !== 'records' && step.updates.length > 1;
}

export function onlyCreates(step: Step): boolean {
  return step.updates.every(({ from }) => from === undefined);
}

/** As few pushes as the link allows, except that a large number of new refs go in one of their own, last. */
export function firstBatches(steps: readonly Step[], mostUpdates: number): (readonly Step[])[] {
  const creations = steps.filter(onlyCreates);
  const groups = creations.length >= MANY_REFS ? [steps.filter((step) => !onlyCreates(step)), creations] : [steps];
  return groups.flatMap((group) => {
    const batches: Step[][] = [];
    let size = 0;
    for (const step of group) {
      size += step.updates.length;
      if (batches.length > 0 && size <= mostUpdates) batches.at(-1)?.push(step);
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
    const kind = `${step.ref.split('/')[1]} ${step.how} ${isCompound(step)}`;
    const group = byKind.get(kind) ?? [];
    group.push(step);
    byKind.set(kind, group);
  }
  if (byKind.size > 1) return [...byKind.values()];
  const half = Math.ceil(batch.length / 2);
  return [batch.slice(0, half), batch.slice(half)];
}
