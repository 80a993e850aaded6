import { expect, test } from 'vitest';
import { MANY_REFS } from '../../../../../shared/git/refs/ref-transaction.ts';
import { firstBatches, needsAtomicPush, splitBatch } from '../../../../../shared/relay/plan/batches.ts';
import { createStep, fastForwardStep, MAIN, OLD, rewriteStep } from './examples.ts';

const newBranches = (count) => Array.from({ length: count }, (_, index) => createStep(`refs/heads/b${index}`));

test('only a step that moves a tip together with records needs an atomic push', () => {
  const updates = ['r1', 'r2'].map((id) => ({ ref: `refs/attic/${id}/heads/main`, from: undefined, to: OLD }));
  expect(needsAtomicPush(rewriteStep(MAIN))).toBe(true);
  expect(needsAtomicPush(fastForwardStep(MAIN))).toBe(false);
  expect(needsAtomicPush({ ref: MAIN, how: 'records', updates })).toBe(false);
});

test('no steps give no batch', () => {
  expect(firstBatches([], 10)).toEqual([]);
});

test('batches are filled in order, up to the limit', () => {
  const [a, b, c, d, e] = newBranches(5);
  expect(firstBatches([a, b, c, d, e], 2)).toEqual([[a, b], [c, d], [e]]);
});

test('the limit counts updates, and the updates of one step are never separated', () => {
  const [a, b] = newBranches(2);
  const rewrite = rewriteStep(MAIN);
  expect(firstBatches([a, rewrite, b], 2)).toEqual([[a], [rewrite], [b]]);
  expect(firstBatches([rewrite], 1)).toEqual([[rewrite]]);
});

test('many new refs go last in a batch of their own, and fewer share a batch with other steps', () => {
  const main = fastForwardStep(MAIN);
  const many = newBranches(MANY_REFS);
  const fewer = newBranches(MANY_REFS - 1);
  expect(firstBatches([...many, main], Infinity)).toEqual([[main], many]);
  expect(firstBatches([...fewer, main], Infinity)).toEqual([[...fewer, main]]);
});

test('a refused batch is split by the kind of ref and of step', () => {
  const [a, b] = newBranches(2);
  const tag = createStep('refs/tags/v1');
  const rewrite = rewriteStep(MAIN);
  expect(splitBatch([a, tag, rewrite, b])).toEqual([[a, b], [tag], [rewrite]]);
});

test('a refused batch of one kind is split in halves', () => {
  const steps = newBranches(4);
  expect(splitBatch(steps)).toEqual([steps.slice(0, 2), steps.slice(2)]);
  expect(splitBatch(steps.slice(0, 3)).flat()).toEqual(steps.slice(0, 3));
});
