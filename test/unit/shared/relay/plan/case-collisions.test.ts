import { expect, test } from 'vitest';
import { withoutCaseCollisions } from '../../../../../shared/relay/plan/case-collisions.ts';
import { createStep, deleteStep, fastForwardStep, OLD } from './examples.ts';

const branch = (name) => `refs/heads/${name}`;
const create = (name) => createStep(branch(name));

function check(steps, existing) {
  const refs = new Map(existing.map((name) => [branch(name), OLD]));
  const { free, blocked } = withoutCaseCollisions(steps, refs, "the hub's");
  return { free, blocked: Object.fromEntries(blocked) };
}

test('a new name that differs from an existing one only in case is rejected, and all others travel', () => {
  expect(check([create('fix'), create('other')], ['Fix'])).toEqual({
    free: [create('other')],
    blocked: { [branch('fix')]: expect.stringMatching(/'Fix' only in letter case, which the hub's disk ignores/) },
  });
});

test('of two new names that differ only in case, the later one is rejected', () => {
  expect(check([create('Fix'), create('fix')], [])).toEqual({
    free: [create('Fix')],
    blocked: { [branch('fix')]: expect.stringContaining("'Fix'") },
  });
});

test('a folder that differs only in case collides too', () => {
  expect(check([create('fix/b'), create('Fix/c')], ['Fix/a'])).toEqual({
    free: [create('Fix/c')],
    blocked: { [branch('fix/b')]: expect.stringContaining("'Fix'") },
  });
});

test('the two Unicode spellings of an accented letter collide', () => {
  expect(check([create('été'.normalize('NFD'))], ['été'.normalize('NFC')]).free).toEqual([]);
});

test('after a rename that changes only the case, the new name waits for the deletion and is not rejected', () => {
  const deletion = deleteStep(branch('Fix'));
  expect(check([create('fix'), deletion], ['Fix'])).toEqual({ free: [deletion], blocked: {} });
});

test('a ref that exists already can always move', () => {
  const steps = [fastForwardStep(branch('fix'))];
  expect(check(steps, ['fix', 'Fix'])).toEqual({ free: steps, blocked: {} });
});
