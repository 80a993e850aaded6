import { expect, test } from 'vitest';
import { targetFor } from '../../../../../shared/restore/machine/target-folder.ts';

const AREA = { root: '/new', reserved: ['/new/githubs', '/new/.config/git'] };

test.each([
  ['/old/code/a b', '/new/code/a b'],
  ['/old/.config/nvim', '/new/.config/nvim'],
  ['/old', '/new/recovered/home'],
  ['/older/a', '/new/recovered/older/a'],
  ['/old/../../../etc', '/new/recovered/etc'],
  ['../a', '/new/recovered/a'],
  ['/old/.config', '/new/recovered/.config'],
  ['/old/GitHubs/a.git', '/new/recovered/GitHubs/a.git'],
  ['/old/a/.GIT/hooks', '/new/recovered/a/_git/hooks'],
  ['/old/a/.g\u200cit', '/new/recovered/a/_git'],
])('%s is recovered to %s', (path, target) => expect(targetFor(AREA, '/old', path)).toBe(target));
