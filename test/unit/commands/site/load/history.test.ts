import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reachableCommits } from '../../../../../commands/site/load/history.ts';
import { findTreeHistory } from '../../../../../commands/site/load/path-history.ts';
import { createTagComparer } from '../../../../../commands/site/load/tags.ts';

test("a tag's changes are the commits that the newest tag among its ancestors lacks", () => {
  const commit = fc.record({
    steps: fc.uniqueArray(fc.integer({ min: 1, max: 5 }), { maxLength: 2 }),
    isTagged: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(commit, { maxLength: 20, size: 'max' }), (commits) => {
      const parentsOf = (steps, index) =>
        steps.filter((step) => index + step < commits.length).map((step) => `c${index + step}`);
      const graph = new Map(commits.map(({ steps }, index) => [`c${index}`, parentsOf(steps, index)]));
      const tags = commits.flatMap(({ isTagged }, index) =>
        isTagged ? { name: `t${index}`, commit: `c${index}`, time: 0 } : [],
      );
      const changesOf = createTagComparer({ graph, tags });
      for (const tag of tags) {
        const contained = reachableCommits(graph, tag.commit, new Set());
        const previous = tags.find((other) => other !== tag && contained.has(other.commit));
        const excluded = reachableCommits(graph, previous?.commit, new Set());
        expect(changesOf(tag)).toEqual({
          previous,
          commits: [...graph.keys()].filter((oid) => contained.has(oid) && !excluded.has(oid)),
        });
      }
    }),
  );
});

test("an entry's last commit is not a change that a merge has discarded, and a deletion counts for its folder", () => {
  const graph = new Map(
    Object.entries({ merge: ['deletion', 'discarded'], discarded: ['root'], deletion: ['root'], root: [] }),
  );
  const changes = {
    discarded: ['22222222dir/a'],
    deletion: ['00000000dir/b'],
    'root^': ['11111111dir/a', '33333333dir/b'],
  };
  const folder = { kind: 'folder' };
  const file = { kind: 'file', oid: '1'.repeat(40) };
  const nodes = new Map(Object.entries({ dir: folder, 'dir/a': file }));
  const { commitsOf, lastCommitOf } = findTreeHistory({ graph }, changes, { ref: { commit: 'merge' }, nodes });
  expect([lastCommitOf.get(file), lastCommitOf.get(folder), commitsOf.get(file)]).toEqual([
    'root',
    'deletion',
    ['discarded', 'root'],
  ]);
});
