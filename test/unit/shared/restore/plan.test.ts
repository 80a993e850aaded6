import { expect, test } from 'vitest';
import { isRenamed, planRestore, refUpdatesFor } from '../../../../shared/restore/plan.ts';

const STASH_ENTRY = 'stash/20260105-093000-1b2c3d4';

const saved = (originalName, oid = 'saved') => ({ hubRef: `refs/backup/laptop/p/${originalName}`, originalName, oid });
const hubWith = (refs = {}) => ({ refs: new Map(Object.entries(refs)) });
const repositoryWith = (refs, stash = []) => ({ ...hubWith(refs), stash });
const targetsOf = (plan) => plan.map(({ targetRef }) => targetRef);

test.each([
  ['heads/topic/idea', 'refs/heads/topic/idea'],
  ['tags/v1', 'refs/tags/v1'],
  ['notes/commits', 'refs/notes/commits'],
  ['other/wip/main', 'refs/wip/main'],
])('%s gets its own name back if that is free', (name, ref) => {
  const plan = planRestore([saved(name)], repositoryWith());
  expect(refUpdatesFor(plan)).toEqual([{ ref, from: undefined, to: 'saved' }]);
  expect(isRenamed(plan[0])).toBe(false);
});

test.each(['heads', 'tags', 'notes'])('a name under %s that is taken becomes restored/<name>', (kind) => {
  const plan = planRestore([saved(`${kind}/x`)], repositoryWith({ [`refs/${kind}/x`]: 'current' }));
  expect(refUpdatesFor(plan)).toEqual([{ ref: `refs/${kind}/restored/x`, from: undefined, to: 'saved' }]);
  expect(isRenamed(plan[0])).toBe(true);
});

test.each(['refs/heads/restored/main', 'refs/heads/restored'])('if %s is in the way too, a number is added', (ref) => {
  const target = repositoryWith({ 'refs/heads/main': 'current', [ref]: 'earlier' });
  expect(targetsOf(planRestore([saved('heads/main')], target))).toEqual(['refs/heads/restored-2/main']);
});

test('a name counts as taken if git could not store it beside another, as with x and x/y', () => {
  const target = repositoryWith({ 'refs/heads/a': 'current', 'refs/heads/b/c': 'current' });
  expect(targetsOf(planRestore([saved('heads/a/b'), saved('heads/b')], target))).toEqual([
    'refs/heads/restored/a/b',
    'refs/heads/restored/b',
  ]);
});

test('two tips of one restore never get the same name', () => {
  const tips = [saved('heads/main', 'one'), saved('heads/restored/main', 'two')];
  const plan = planRestore(tips, repositoryWith({ 'refs/heads/main': 'current' }));
  expect(new Set(targetsOf(plan)).size).toBe(2);
});

test('restoring a second time writes nothing', () => {
  const target = repositoryWith({
    'refs/heads/idea': 'saved',
    'refs/heads/main': 'current',
    'refs/heads/restored/main': 'saved',
  });
  const plan = planRestore([saved('heads/idea'), saved('heads/main')], target);
  expect(targetsOf(plan)).toEqual(['refs/heads/idea', 'refs/heads/restored/main']);
  expect(refUpdatesFor(plan)).toEqual([]);
});

test('a detached HEAD becomes a branch under restored/', () => {
  const plan = planRestore([saved('detached/project-1a2b')], repositoryWith());
  expect(targetsOf(plan)).toEqual(['refs/heads/restored/detached/project-1a2b']);
});

test('a stash entry goes back to the stash, unless it is there already', () => {
  const plan = planRestore(
    [saved(STASH_ENTRY, 'kept'), saved(`${STASH_ENTRY}5`, 'lost')],
    repositoryWith({}, ['kept']),
  );
  expect(plan).toMatchObject([
    { targetRef: undefined, isAlreadyPresent: true },
    { targetRef: undefined, isAlreadyPresent: false },
  ]);
  expect(refUpdatesFor(plan)).toEqual([]);
});

test('in a hub, which has no stash, a stash entry becomes a branch', () => {
  expect(targetsOf(planRestore([saved(STASH_ENTRY)], hubWith()))).toEqual([`refs/heads/restored/${STASH_ENTRY}`]);
});

test.each(['heads/main', 'tags/v1', STASH_ENTRY])('with --as, %s becomes exactly that branch', (name) => {
  expect(targetsOf(planRestore([saved(name)], repositoryWith(), 'rescued'))).toEqual(['refs/heads/rescued']);
});

test.each(['refs/heads/rescued', 'refs/heads/rescued/x'])('--as rescued is refused if %s exists', (ref) => {
  expect(() => planRestore([saved('heads/main')], repositoryWith({ [ref]: 'current' }), 'rescued')).toThrow(
    "'rescued' is taken",
  );
});
