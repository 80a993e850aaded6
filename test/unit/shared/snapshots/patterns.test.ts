import { expect, test } from 'vitest';
import { compilePatterns, splitPatterns } from '../../../../shared/snapshots/patterns.ts';

const folders = { home: '/home/ann (work)', worktree: '/home/ann (work)/code/app' };

test.each([
  ['cache', 'sub/Cache/f', true],
  ['/cache/', 'cache/f', true],
  ['./cache', 'cache/f', true],
  ['cache', 'caches/f', false],
  ['one two', 'two', true],
  ['tax returns', 'tax returns/f', true],
  ['tax returns, other', 'tax', false],
  ['notes (old), other', 'notes (old)/f', true],
  ['[draft]*', '[draft] 1.txt', true],
  ['file[12]', 'file2', true],
  ['*.{iso,img}', 'disk.img', true],
  ['*.{iso,img},data', 'data/f', true],
  ['~/code/*/data', 'data/f', true],
  ['~/code/other/data', 'data/f', false],
  ['/home/ann (work)/code/app/data/', 'data/f', true],
  ['/', 'f', false],
])('the setting %s matches %s: %s', (setting, path, expected) => {
  expect(compilePatterns(splitPatterns(setting), ['', '/**'], folders).matches(path)).toBe(expected);
});
