import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from './support/world.ts';

const sources = ['commands', 'hooks', 'shared']
  .flatMap((folder) => readdirSync(join(PROJECT, folder), { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, text: readFileSync(join(PROJECT, file), 'utf8') }));

test('imports go one way: from a command to hooks and shared, and from hooks to shared', () => {
  const partOf = (file) => /^commands\/[^/]+|^[^/]+/.exec(file)[0];
  const crossings = sources.flatMap(({ file, text }) =>
    [...text.matchAll(/(?:from |import\()'(\.[^']+\.ts)'/g)].map(([, target]) => [
      partOf(file),
      partOf(join(dirname(file), target)),
      file,
    ]),
  );
  expect(crossings.length).toBeGreaterThan(100);
  const allowed = ([from, to]) => from === to || to === 'shared' || (to === 'hooks' && from.startsWith('commands/'));
  expect(crossings.filter((crossing) => !allowed(crossing))).toEqual([]);
});

test('only shared/git starts git, and only shared/process starts anything', () => {
  const matching = (pattern) => sources.filter(({ text }) => pattern.test(text)).map(({ file }) => dirname(file));
  expect(new Set(matching(/\b(run|start)\w*\(\s*'git'/))).toEqual(new Set(['shared/git']));
  expect(new Set(matching(/'(execa|node:child_process)'/))).toEqual(new Set(['shared/process']));
});
