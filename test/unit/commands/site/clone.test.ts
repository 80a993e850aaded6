import { expect, test } from 'vitest';
import { choosePacksToKeep } from '../../../../commands/site/pages/clone.ts';

test('a pack with a withdrawn tip goes, and so do the later ones, which leave out its objects', () => {
  const packs = ['a', 'withdrawn', 'b'].map((tip) => ({ name: tip, tips: ['a', tip], size: 1 }));
  expect(choosePacksToKeep(packs, (tip) => tip !== 'withdrawn')).toEqual([packs[0]]);
});

test('many pushes leave few packs, and never write the first one again', () => {
  let packs = [{ name: 'history', tips: [], size: 100 }];
  let longest = 0;
  let written = 0;
  for (let pushes = 1; pushes <= 1000; pushes++) {
    const kept = choosePacksToKeep(packs, () => true);
    const size = 100 + pushes - kept.reduce((sum, pack) => sum + pack.size, 0);
    packs = [...kept, { name: 'push', tips: [], size }];
    longest = Math.max(longest, packs.length);
    written += size;
  }
  expect([packs[0].name, longest]).toEqual(['history', 12]);
  expect(written).toBeLessThan(10_000);
});
