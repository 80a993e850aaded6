import { expect, test } from 'vitest';
import { actorMay } from '../../../../../commands/pr/operations/permissions.ts';
import { pathsOverlap } from '../../../../../commands/pr/operations/read/cached-analysis.ts';
import { decideTurn } from '../../../../../commands/pr/operations/read/whose-turn.ts';
import { findUnmetRules, readRules } from '../../../../../shared/requests/rules.ts';

const sameName = (person) => person;
const verdict = (name, value, counts = true) => ({ by: { id: name, name }, verdict: value, revision: 1, counts });
const NO_RULES = { approvals: 0, checks: [] };
const RULES = { approvals: 1, checks: ['tests'] };
const tests = (state) => [{ name: 'tests', state }];
const APPROVED = [verdict('bob', 'approved')];
const OBJECTED = [verdict('bob', 'changes-requested')];

test.each([
  [NO_RULES, { verdicts: OBJECTED, checks: tests('fail') }, []],
  [NO_RULES, { draft: true }, ['it is a draft']],
  [RULES, {}, ['it needs 1 approval, and has 0', "the check 'tests' has not run"]],
  [RULES, { verdicts: [verdict('eve', 'approved', false)], checks: tests('pass') }, ['it needs 1 approval, and has 0']],
  [RULES, { verdicts: APPROVED, checks: tests('pending') }, ["the check 'tests' is pending"]],
  [RULES, { verdicts: [...APPROVED, verdict('eve', 'changes-requested', false)], checks: tests('pass') }, []],
  [{ ...RULES, approvals: 0 }, { verdicts: OBJECTED, checks: tests('pass') }, ['bob has requested changes']],
])('the rules %j and the state %j leave %j', (rules, state, unmet) => {
  expect(findUnmetRules(rules, state, sameName)).toEqual(unmet);
});

test('the checks come from one scope, and a number that cannot be read lifts no rule', () => {
  const checks = (scope, value) => ({ scope, key: 'pr.requirechecks', value });
  expect(readRules([checks('global', 'old'), checks('hub', 'a, b'), checks('hub', 'c')]).checks).toEqual([
    'a',
    'b',
    'c',
  ]);
  const misspelt = readRules([{ scope: 'hub', key: 'pr.requireapprovals', value: 'two' }]);
  expect(findUnmetRules(misspelt, { verdicts: APPROVED }, sameName)).toEqual([expect.stringContaining("not 'two'")]);
});

test('a checker may report checks in its repository, and gains nothing else', () => {
  const checker = { person: { id: 'ci' }, isAdmin: false, maintains: [], checks: ['noice'] };
  const actions = ['check', 'judge', 'revise', 'edit', 'close', 'review', 'accept', 'merge', 'push', 'configure'];
  expect(actions.filter((action) => actorMay(checker, action, 'noice'))).toEqual(['check']);
  expect(actorMay(checker, 'check', 'other')).toBe(false);
});

const VIEWERS = [
  { id: 'ann', isAuthor: true, isMaintainer: false },
  { id: 'bob', isAuthor: false, isMaintainer: true },
  { id: 'eve', isAuthor: false, isMaintainer: false },
];

test.each([
  ['a new request', {}, ['others', 'you', '-']],
  ['a new request without rules', { rules: NO_RULES }, ['others', 'you', '-']],
  ['a draft', { state: { draft: true } }, ['you', '-', '-']],
  ['a request for changes', { state: { verdicts: OBJECTED } }, ['you', 'others', '-']],
  ['a failed check', { state: { checks: tests('fail') } }, ['you', 'others', '-']],
  ['a conflict', { applies: false }, ['you', 'others', '-']],
  ['an open remark', { openRemarks: 1 }, ['you', 'others', '-']],
  ['a change since a verdict', { state: { outdated: ['eve'] } }, ['others', 'you', 'you']],
  ['a missing check', { state: { verdicts: APPROVED } }, ['others', 'others', '-']],
  ['a request that lacks nothing', { state: { verdicts: APPROVED, checks: tests('pass') } }, ['others', 'you', '-']],
])('whom %s waits for, as its author, a maintainer and a stranger see it', (_, facts, sides) => {
  const turns = VIEWERS.map((viewer) =>
    decideTurn({ state: {}, rules: RULES, applies: true, openRemarks: 0, ...facts, viewer }, sameName),
  );
  expect(turns.map((turn) => (turn ? (turn.isViewers && 'you') || 'others' : '-'))).toEqual(sides);
});

test('a file overlaps with itself and with a folder of its name', () => {
  const others = ['src/a', 'src', 'src/a/b', 'src/ab', 'lib/a'];
  expect(others.filter((other) => pathsOverlap(['src/a'], [other]))).toEqual(['src/a', 'src', 'src/a/b']);
});

test("a working repository adds to its hub's rules, and cannot lift them", () => {
  const rulesIn = (scope, approvals, checks) => [
    { scope, key: 'pr.requireapprovals', value: approvals },
    { scope, key: 'pr.requirechecks', value: checks },
  ];
  expect(readRules([...rulesIn('hub', '2', 'tests'), ...rulesIn('local', '0', 'lint')])).toEqual({
    approvals: 2,
    checks: ['tests', 'lint'],
  });
});
