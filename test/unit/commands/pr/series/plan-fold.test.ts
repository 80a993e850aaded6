import { expect, test } from 'vitest';
import { planFold } from '../../../../../commands/pr/series/commits/plan-fold.ts';

const change = (path, fields) => ({ path, status: 'M', remarkDelta: 0, changesCode: true, ...fields });
const remark = (path) => change(path, { remarkDelta: 1, changesCode: false });
const answer = (path, fields) => change(path, { remarkDelta: -1, ...fields });
const patch = (commit, ...changes) => ({ commit, author: 'ann', isReview: false, changes });
const review = (...changes) => ({ commit: 'review', author: 'bob', isReview: true, changes });
const plan = (...commits) =>
  planFold(commits).map(({ original, changes, coAuthors }) =>
    [original.commit, ...changes.map(({ path }) => path), ...coAuthors].join(' '),
  );

test('each file goes into the last patch that changed it, and a reviewer who changed code is a co-author', () => {
  const commits = [patch('1', change('a')), patch('2', change('b')), review(remark('a'), change('c'))];
  expect(plan(...commits, patch('answer', answer('a'), change('b')))).toEqual(['1 a a a', '2 b c b bob']);
});

test('a commit that touches no file with a remark stays, before the answer or after it', () => {
  const start = [patch('1', change('a')), review(remark('a')), patch('2', change('b'))];
  expect(plan(...start, patch('answer', answer('a')), patch('3', change('a')))).toEqual(['1 a a a', '2 b', '3 a']);
});

test('a renamed file appears in the commit in which its old name disappears', () => {
  const rename = patch('answer', answer('a', { status: 'D' }), change('z', { status: 'A' }));
  expect(plan(patch('1', change('a')), patch('2', change('b')), review(remark('a')), rename)).toEqual([
    '1 a a a z',
    '2 b',
  ]);
});
