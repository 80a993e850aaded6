import { expect, test } from 'vitest';
import { findCodeOwners } from '../../../../../commands/pr/reviewers/codeowners.ts';
import { findMaintainers } from '../../../../../commands/pr/reviewers/maintainers.ts';

const addresses = (text, paths, changedLines = []) =>
  findMaintainers(text, { paths, changedLines }).map(({ address }) => address);

test.each([
  ['F: lib/io/', ['lib/io/a.c', 'lib/io/deep/a.c'], ['lib/iox/a.c', 'x/lib/io/a.c']],
  ['F: lib/io', ['lib/io', 'lib/io/deep/a.c'], ['lib/io.c']],
  ['F: lib/io/*', ['lib/io/a.c', 'lib/io/.hidden'], ['lib/io/deep/a.c']],
  ['F: */io/*', ['lib/io/a.c'], ['io/a.c', 'a/b/io/a.c', 'lib/io/deep/a.c']],
  ['F: lib/io*/', ['lib/io2/deep/a.c'], ['lib/io.c']],
  ['F: lib/a?.[ch]', ['lib/a1.c', 'lib/a2.h'], ['lib/a1.o', 'lib/a1xc', 'lib/a1.cc']],
  ['F: lib/**/*.c', ['lib/a.c', 'lib/a/b/c.c'], ['lib/a.h']],
  ['F: c++/(a)', ['c++/(a)'], ['cc/a']],
  ['F: *\nF: */', ['a', 'a/b/c'], []],
  ['X: lib/old/\nF: lib/\nX: lib/*.md', ['lib/a.c', 'lib/new/a.md'], ['lib/old/a.c', 'lib/a.md']],
  ['N: [^a-z]gpu\nX: doc/', ['lib/x-gpu.c'], ['lib/egpu.c', 'doc/gpu']],
  ['N: (', [], ['(']],
])('in MAINTAINERS, %j covers what it should', (fields, covered, others) => {
  const covers = (path) => addresses(`PART\nM:\ta@b\n${fields}\n`, [path]).length > 0;
  expect([...covered, ...others].filter(covers)).toEqual(covered);
});

test('every entry that matches counts, the most specific first, and an X: binds its own entry alone', () => {
  const text = [
    'About this file\n\tF:\tlib/ is an example\n\tM: Nobody <no@b>',
    'LIB\nM:\tLib <lib@b>\nL:\tlist@b (moderated)\nS:\tMaintained\nF:\tlib/\nX:\tlib/old/',
    'IO\nM:\t"O, I" <io@b>\nR:\tr@b\nF:\tlib/io/\nF:\tlib/old/',
    'LOCKS\nR:\tlocks@b\nK:\t\\b(?i:spin_lock)\\b',
    'THE REST\nM:\tchief@b\nL:\tall@b\nF:\t*\nF:\t*/',
  ].join('\n\n');
  expect(findMaintainers(text, { paths: ['lib/io/a.c'], changedLines: [] })).toEqual([
    { name: 'O, I', address: 'io@b', role: 'maintainer', reason: 'IO' },
    { name: null, address: 'r@b', role: 'reviewer', reason: 'IO' },
    { name: 'Lib', address: 'lib@b', role: 'maintainer', reason: 'LIB' },
    { name: null, address: 'list@b', role: 'list', reason: 'LIB' },
    { name: null, address: 'all@b', role: 'list', reason: 'THE REST' },
  ]);
  expect(addresses(text, ['lib/old/a.c'])).toEqual(['io@b', 'r@b', 'all@b']);
  expect(addresses(text, ['other.c'], ['SPIN_LOCK(x);'])).toEqual(['locks@b', 'chief@b', 'all@b']);
});

test.each([
  ['*', ['a', 'a/.b/c'], []],
  ['*.js', ['a.js', 'x/y/.a.js'], ['a.JS', 'a.jsx']],
  ['/src/gen/', ['src/gen/a', 'src/gen/x/a'], ['x/src/gen/a', 'src/gen']],
  ['notes/*', ['notes/a.md'], ['notes/x/a.md', 'x/notes/a.md']],
  ['vendor/', ['vendor/a', 'x/vendor/y/a'], ['vendor']],
  ['**/tmp', ['tmp/a', 'x/y/tmp/a', 'x/tmp'], ['tmpx/a']],
  ['/a/**/b', ['a/b', 'a/x/y/b/c'], ['x/a/b']],
  ['src/**', ['src/a', 'src/x/a'], ['src', 'x/src/a']],
  ['/Makefile', ['Makefile'], ['x/Makefile']],
  ['my\\ file', ['x/my file'], ['my']],
  ['/app/[id]/(x)+{a,b}', ['app/[id]/(x)+{a,b}'], ['app/i/xa']],
  ['!a', [], ['a', 'b']],
])('in CODEOWNERS, %j covers what it should', (pattern, covered, others) => {
  const covers = (path) => findCodeOwners(`${pattern} @a\n`, [path]).length > 0;
  expect([...covered, ...others].filter(covers)).toEqual(covered);
});

test('in CODEOWNERS the last match wins for each file, and in each section', () => {
  const text = '# All\n/lib/deep/ @deep\n* @all\n/lib/ @lib a@b # @not\n/lib/free\n[Docs] @writers\n*.md\nx.md @x\n';
  const owners = (...paths) => findCodeOwners(text, paths).map(({ address }) => address);
  expect(owners('lib/deep/a')).toEqual(['@lib', 'a@b']);
  expect(owners('lib/free/a')).toEqual([]);
  expect(owners('a', 'lib/a')).toEqual(['@all', '@lib', 'a@b']);
  expect([owners('a.md'), owners('x.md')]).toEqual([
    ['@all', '@writers'],
    ['@all', '@x'],
  ]);
});
