import { expect, test } from 'vitest';
import { findSavedTips, isFromBackup } from '../../../../shared/restore/saved-tips.ts';

const BACKUP = 'refs/backup/laptop/project-3fa9';
const JANUARY = '20260105-093000-1b2c3d';
const FEBRUARY = '20260207-120000-4e5f6a';
const oid = (start) => start.padEnd(40, '0');

const refs = new Map([
  ['refs/heads/main', oid('1111')],
  [`${BACKUP}/heads/idea`, oid('aaaa')],
  [`${BACKUP}/heads/idea-2`, oid('bbbb')],
  [`${BACKUP}/tags/v1`, oid('cccc')],
  ['refs/backup/desktop/project-77aa/heads/idea', oid('dddd')],
  [`refs/attic/${JANUARY}/heads/main`, oid('eeee1')],
  [`refs/attic/${FEBRUARY}/heads/main`, oid('eeee2')],
]);

/** Returns the saved tip of a hub whose only attic entry is an old tip of `refs/<name>`. */
function atticTipOf(name) {
  const [tip] = findSavedTips(new Map([[`refs/attic/${JANUARY}/${name}`, oid('eeee')]]), JANUARY);
  return tip;
}

test.each(['laptop/project-3fa9', 'backup/laptop/project-3fa9', `${BACKUP}/`])('%s names a whole backup', (text) => {
  const tips = findSavedTips(refs, text);
  expect(tips.map(({ originalName }) => originalName)).toEqual(['heads/idea', 'heads/idea-2', 'tags/v1']);
  expect(tips.every(isFromBackup)).toBe(true);
});

test.each(['laptop/project-3fa9/idea', 'laptop/project-3fa9/heads/idea'])('%s names one branch of a backup', (text) => {
  expect(findSavedTips(refs, text)).toEqual([
    { hubRef: `${BACKUP}/heads/idea`, originalName: 'heads/idea', oid: oid('aaaa') },
  ]);
});

test.each([
  ['its name', `${JANUARY}/heads/main`],
  ['its full ref', `refs/attic/${JANUARY}/heads/main`],
  ['the start of its name', '202601'],
  ['the start of its commit id', 'eeee1'],
])('an attic entry is found by %s', (_, text) => {
  expect(findSavedTips(refs, text)).toEqual([
    { hubRef: `refs/attic/${JANUARY}/heads/main`, originalName: 'heads/main', oid: oid('eeee1') },
  ]);
});

test.each(['2026', 'eeee'])('%s is refused, since it fits several attic entries', (text) => {
  expect(() => findSavedTips(refs, text)).toThrow('several attic entries');
});

test.each(['laptop', 'laptop/project-3fa9/missing', '1111', ''])("'%s' is refused, since it names nothing", (text) => {
  expect(() => findSavedTips(refs, text)).toThrow('there is no attic entry or backup');
});

test("an old tip of a backup's branch is from a backup, and has the name of that branch", () => {
  const tip = atticTipOf('backup/laptop/project-3fa9/heads/idea');
  expect(tip.originalName).toBe('heads/idea');
  expect(isFromBackup(tip)).toBe(true);
});

test("an old tip of a peer's side of a diverged branch has the name of that branch", () => {
  const tip = atticTipOf('relay/diverged/nas/heads/main');
  expect(tip.originalName).toBe('heads/main');
  expect(isFromBackup(tip)).toBe(false);
});

test("an old tip of a peer's side of a diverged backup is from a backup", () => {
  expect(isFromBackup(atticTipOf('relay/diverged/nas/backup/laptop/project-3fa9/heads/idea'))).toBe(true);
});

test.each(['heads/backup/x', 'heads/backup/a/b/c', 'tags/backup/x'])(
  'an old tip of %s is not from a backup',
  (name) => {
    const tip = atticTipOf(name);
    expect(tip.originalName).toBe(name);
    expect(isFromBackup(tip)).toBe(false);
  },
);

test.each(['backup/project-3fa9', 'backup/backup/project-3fa9'])(
  '%s names the backup of a machine called backup',
  (text) => {
    const hubRef = 'refs/backup/backup/project-3fa9/heads/main';
    expect(findSavedTips(new Map([[hubRef, oid('aaaa')]]), text)).toMatchObject([{ hubRef }]);
  },
);

test("a peer's diverged tip of a backup's branch is restored under that branch's name", () => {
  const tip = atticTipOf('relay/diverged/nas/backup/laptop/project-3fa9/heads/idea');
  expect([tip.originalName, isFromBackup(tip)]).toEqual(['heads/idea', true]);
});
