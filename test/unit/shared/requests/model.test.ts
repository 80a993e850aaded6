import fc from 'fast-check';
import { expect, test } from 'vitest';
import { classifyReviewPatches } from '../../../../commands/pr/series/compare/compare-with-revisions.ts';
import { replayEvents } from '../../../../shared/requests/events/replay-events.ts';
import { parseDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { remarksAfterPatches } from '../../../../shared/requests/remarks/remarks-in-patches.ts';

const by = { id: 'key', name: 'name' };
const patch = (subject, change = subject) => ({ subject, email: 'e', date: 'd', digest: change, change });
const log = (...bodies) =>
  [{ kind: 'opened', number: 1, title: 't', target: 'main' }, ...bodies].map((body, index) => ({
    id: `e${index}`,
    commit: `c${index}`,
    clock: index,
    time: 0,
    by,
    ...body,
  }));

test('the state does not depend on the order in which events are found, nor on seeing some twice', () => {
  const body = fc.oneof(
    fc.record({ kind: fc.constant('edit'), title: fc.string(), description: fc.boolean() }),
    fc.record({ kind: fc.constant('status'), status: fc.constantFrom('open', 'closed', 'accepted') }),
    fc.record({
      kind: fc.constantFrom('revision', 'review', 'comment'),
      patches: fc.constantFrom([patch('a')], [patch('b')]),
    }),
  );
  const events = fc
    .array(fc.tuple(body, fc.integer({ min: 1, max: 4 })))
    .map((pairs) => log(...pairs.map(([one, clock]) => ({ ...one, clock }))));
  const shuffled = events.chain((all) =>
    fc.tuple(fc.constant(all), fc.shuffledSubarray([...all, ...all], { minLength: 2 * all.length })),
  );
  fc.assert(
    fc.property(shuffled, ([all, found]) => void expect(replayEvents('id', found)).toEqual(replayEvents('id', all))),
    { seed: 4, numRuns: 300 },
  );
});

test('a revision made while another hub merged the one before leaves the request open', () => {
  const [first, second] = [patch('a'), patch('b')].map((one) => ({ kind: 'revision', patches: [one] }));
  const merged = { kind: 'status', status: 'accepted', how: 'merged', revision: 'e1' };
  expect(replayEvents('id', log(first, merged)).status).toBe('accepted');
  expect(
    [log(first, merged, second), log(first, second, merged)].map((events) => replayEvents('id', events).status),
  ).toEqual(['open', 'open']);
});

test('a review made on a replaced revision brings none of that revision along', () => {
  const request = replayEvents(
    'id',
    log({ kind: 'revision', patches: [patch('a', 'old')] }, { kind: 'revision', patches: [patch('a', 'new')] }),
  );
  expect(classifyReviewPatches(request, [patch('a', 'old'), patch('remark')])).toEqual({
    isNew: [false, true],
    outdated: true,
  });
  expect(classifyReviewPatches(request, [patch('a', 'amended')]).rewritten?.change).toBe('amended');
});

test('remarks follow their lines through later patches and renames, until one removes them', () => {
  const edit = (file, hunk) => `diff --git a/${file} b/${file}\n--- a/${file}\n+++ b/${file}\n${hunk}\n`;
  const patches = [
    edit('a', '@@ -9,1 +9,3 @@\n REVIEW: was there\n+# REVIEW: one\n+# REVIEW: two'),
    edit('a', '@@ -1,1 +1,3 @@\n top\n+x\n+y'),
    'diff --git a/a "b/\\303\\251"\nsimilarity index 100%\nrename from a\nrename to "\\303\\251"\n',
    edit('é', '@@ -12,2 +12,1 @@\n-# REVIEW: one\n # REVIEW: two'),
  ].map((text) => parseDiff(Buffer.from(text)));
  const after = (count) =>
    remarksAfterPatches(patches.slice(0, count)).map(({ file, line, text }) => `${file}:${line} ${text}`);
  expect(after(1)).toEqual(['a:10 # REVIEW: one', 'a:11 # REVIEW: two']);
  expect(after(3)).toEqual(['é:12 # REVIEW: one', 'é:13 # REVIEW: two']);
  expect(after(4)).toEqual(['é:12 # REVIEW: two']);
});
