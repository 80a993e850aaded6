import { expect, test } from 'vitest';
import { planBackupUpdates } from '../../../../shared/backup/plan-updates.ts';
import { BASE, contains, mapOf, NEW, OLD, ON_OLD, TOMBSTONE } from '../relay/plan/examples.ts';

const PREFIX = 'backup/laptop/project';
const BRANCH = `refs/${PREFIX}/heads/x`;
const TAG = `refs/${PREFIX}/tags/v1`;

const plan = (current, target, forgotten = {}) =>
  planBackupUpdates(mapOf(current), mapOf(target), contains, mapOf(forgotten));
const recordOf = (name, tip) => ({ ref: expect.stringMatching(`^refs/attic/[^/]+/${PREFIX}/${name}$`), to: tip });

test('an unchanged repository needs no update', () => {
  expect(plan({ [BRANCH]: OLD }, { [BRANCH]: OLD })).toEqual([]);
});

test('a new ref and a fast-forward leave nothing in the attic', () => {
  expect(plan({ [BRANCH]: OLD }, { [BRANCH]: ON_OLD, [TAG]: BASE })).toEqual([
    { ref: BRANCH, from: OLD, to: ON_OLD },
    { ref: TAG, from: undefined, to: BASE },
  ]);
});

test.each([
  ['amended', NEW],
  ['reset', BASE],
  ['deleted', undefined],
])('the old tip of a branch that was %s goes to the attic before the branch moves', (_, to) => {
  expect(plan({ [BRANCH]: OLD }, to ? { [BRANCH]: to } : {})).toEqual([
    recordOf('heads/x', OLD),
    { ref: BRANCH, from: OLD, to },
  ]);
});

test('the old value of a tag goes to the attic even if the new one contains it', () => {
  expect(plan({ [TAG]: OLD }, { [TAG]: ON_OLD })).toEqual([
    recordOf('tags/v1', OLD),
    { ref: TAG, from: OLD, to: ON_OLD },
  ]);
});

test('a forgotten tip gets a tombstone, and no attic entry', () => {
  expect(plan({ [BRANCH]: OLD }, { [BRANCH]: NEW }, { [OLD]: TOMBSTONE })).toEqual([
    { ref: expect.stringMatching(`^refs/forgotten/[^/]+/${OLD}/${PREFIX}/heads/x$`), to: TOMBSTONE },
    { ref: BRANCH, from: OLD, to: NEW },
  ]);
});

test('when x is renamed to x/y, the first plan deletes x and the second creates x/y', () => {
  const target = { [`${BRANCH}/y`]: OLD };
  expect(plan({ [BRANCH]: OLD }, target)).toEqual([
    recordOf('heads/x', OLD),
    { ref: BRANCH, from: OLD, to: undefined },
  ]);
  expect(plan({}, target)).toEqual([{ ref: `${BRANCH}/y`, from: undefined, to: OLD }]);
});
