import { expect, test } from 'vitest';
import { checksOf } from '../../../../shared/requests/checks.ts';
import { decodeEvent, encodeEvent } from '../../../../shared/requests/events/event-format.ts';
import { replayEvents } from '../../../../shared/requests/events/replay-events.ts';
import { standingVerdicts } from '../../../../shared/requests/verdicts.ts';

const ALICE = { id: 'SHA256:alice', name: 'alice' };
const BOB = { id: 'SHA256:bob', name: 'bob' };
const OPENED = { kind: 'opened', number: 1, title: 'Title', target: 'main' };

let digests = 0;
const patch = (id, fields) => ({ digest: `d${digests++}`, verbatim: id, change: id, ...fields });
const revision = (...ids) => ({ kind: 'revision', patches: ids.map((id) => (id.digest ? id : patch(id))) });
const review = (id) => ({ kind: 'review', revision: 'e1', patches: [patch(id)], by: BOB });
const verdict = (value, fields, by = BOB) => ({
  kind: 'comment',
  by,
  verdict: { value, revision: 'e1', target: 'main', maintainer: true, ...fields },
});
const check = (name, state, of = 'e1') => ({ kind: 'comment', check: { name, state, revision: of, target: 'main' } });
const retarget = { ...OPENED, id: 'e0', target: 'stable' };

/** Replays a request whose first revision, `e1`, has the patches `a` and `b`. */
function replay(...bodies) {
  const stamp = (body, n) => ({ id: `e${n}`, commit: `c${n}`, clock: n + 1, time: n, by: ALICE, ...body });
  return replayEvents('id', [OPENED, revision('a', 'b'), ...bodies].map(stamp));
}

test.each([
  ['nothing', [], [], true, true],
  ['a rebase', [], [revision('a', 'b')], true, true],
  ['two rebases', [], [revision('a', 'b'), revision('a', 'b')], true, true],
  ['a changed patch', [], [revision('a', 'x')], false, false],
  ['another patch', [], [revision('a', 'b', 'c')], false, false],
  ['a new order', [], [revision('b', 'a')], false, false],
  ['lines that patch-id has skipped', [], [revision('a', patch('b', { change: 'x' }))], false, false],
  ['a revision without ids', [], [revision('a', patch('b', { verbatim: undefined }))], false, false],
  ['a rebase with the review', [review('r')], [revision('a', 'b', 'r')], true, true],
  ['a rebase without the review', [review('r')], [revision('a', 'b')], false, true],
  ['a rebase without a later review', [], [review('r'), revision('a', 'b')], true, true],
  ['a review by the author', [], [{ ...review('r'), by: ALICE }], false, true],
  ['a new target', [], [retarget], false, true],
  ['a withdrawal', [], [verdict('withdrawn')], false, false],
])('which verdicts hold after %s', (_, before, after, approvalHolds, objectionHolds) => {
  const holds = (value) => standingVerdicts(replay(...before, verdict(value), ...after)).length === 1;
  expect([holds('approved'), holds('changes-requested')]).toEqual([approvalHolds, objectionHolds]);
});

test("only a person's last verdict holds, and only a maintainer's counts, but not the author's", () => {
  const request = replay(
    verdict('changes-requested'),
    verdict('approved'),
    verdict('approved', {}, ALICE),
    verdict('approved', { maintainer: false }, { id: 'SHA256:eve', name: 'eve' }),
  );
  expect(standingVerdicts(request).map(({ by, value, counts }) => `${by.name} ${value} ${counts}`)).toEqual([
    'bob approved true',
    'alice approved false',
    'eve approved false',
  ]);
});

test('an approval that another hub gave on a revision that has been replaced does not hold', () => {
  expect(standingVerdicts(replay(revision('x'), verdict('approved')))).toEqual([]);
});

test('the last result of a check wins, and a rebase or a new target starts with none', () => {
  const results = [check('tests', 'pending'), check('lint', 'pass'), check('tests', 'fail')];
  const states = (...later) => checksOf(replay(...results, ...later)).map(({ name, state }) => `${name} ${state}`);
  expect(states()).toEqual(['lint pass', 'tests fail']);
  expect(states(revision('a', 'b'), check('tests', 'pass'))).toEqual([]);
  expect(states(retarget)).toEqual([]);
});

test('a verdict with a value from a later version is read as an ordinary comment', () => {
  const event = { ...verdict('vetoed', { revision: '0123456789ab' }), id: 'abcdef012345', clock: 1, time: 1 };
  expect(decodeEvent('c', encodeEvent(event))).toMatchObject({ kind: 'comment', verdict: undefined });
});

test("a maintainer's approval counts for a revision that they have rebased, but not for one that they have changed", () => {
  const countsAfter = (...ids) =>
    standingVerdicts(replay({ ...revision(...ids), by: BOB }, verdict('approved', { revision: 'e2' })))[0].counts;
  expect([countsAfter('a', 'b'), countsAfter('a', 'b', 'mine')]).toEqual([true, false]);
});
