import fc from 'fast-check';
import { expect, test } from 'vitest';
import { answerFromGraph } from '../../../../shared/git/objects/ancestry.ts';
import { findFailingItems } from '../../../../shared/git/objects/find-failing-items.ts';

test('answers from a graph are those of walking its parents', () => {
  const graphs = fc.array(fc.array(fc.integer({ min: 1, max: 6 }), { maxLength: 2 }), { minLength: 1, maxLength: 25 });
  const property = fc.property(graphs, (distances) => {
    const parents = distances.map((own, at) => own.map((by) => at + by).filter((parent) => parent < distances.length));
    const ids = [...parents.keys()].map(String);
    const walks = (from, to) => from === to || parents[from].some((parent) => walks(parent, to));
    const questions = [...ids, 'missing'].flatMap((tip) => ids.map((commit) => ({ tip, commit })));
    const answers = answerFromGraph({ positions: new Map(ids.map((id) => [id, Number(id)])), parents }, questions);
    expect(answers).toEqual(
      questions.map(({ tip, commit }) => tip !== 'missing' && walks(Number(tip), Number(commit))),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('the few items that fail are found among many, and many that fail take a bounded number of checks', async () => {
  const items = Array.from({ length: 50_000 }, (_, index) => index);
  expect(await findFailingItems(items, async (part) => !part.includes(7) && !part.includes(40_000))).toEqual([
    7, 40_000,
  ]);
  let checks = 0;
  expect(await findFailingItems(items, async () => ++checks < 0)).toEqual(items);
  expect(checks).toBe(128);
});
