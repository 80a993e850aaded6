import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const PROJECT = fileURLToPath(new URL('..', import.meta.url));

/** The folders of shared/, lowest first. Each may import only those before it. docs/architecture.md has the diagram. */
const LAYERS = [
  ['errors', 'text', 'process', 'files', 'store', 'terminal'],
  ['git', 'config', 'ssh', 'transport'],
  ['hub', 'attic', 'lfs', 'encrypted', 'snapshots', 'peers', 'requests', 'site'],
  ['after-change', 'relay', 'backup', 'jobs', 'setup', 'restore', 'status', 'service'],
  ['cli', 'ui'],
].flat();

const sources = ['commands', 'hooks', 'shared']
  .flatMap((folder) => readdirSync(join(PROJECT, folder), { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
  .map((file) => ({ file, text: readFileSync(join(PROJECT, file), 'utf8') }));

const imports = sources.flatMap(({ file, text }) =>
  [...text.matchAll(/(?:from |import\()'(\.[^']+\.ts)'/g)].map(([, target]) => ({
    from: file,
    to: join(dirname(file), target),
  })),
);

const folderOf = (file) => file.split('/')[1];
const isShared = (file) => file.startsWith('shared/');
const filesMatching = (pattern) => sources.filter(({ text }) => pattern.test(text)).map(({ file }) => file);

/** The files that an executable imports, directly or not. */
function filesUsedBy(executable) {
  const used = new Set(sources.map(({ file }) => file).filter((file) => file.startsWith(`commands/${executable}/`)));
  for (const file of used) {
    for (const { to } of imports.filter(({ from }) => from === file)) used.add(to);
  }
  return used;
}

test('imports go one way: from a command to hooks and shared, and from hooks to shared', () => {
  const partOf = (file) => /^commands\/[^/]+|^[^/]+/.exec(file)[0];
  const isAllowed = ({ from, to }) =>
    partOf(from) === partOf(to) || isShared(to) || (partOf(to) === 'hooks' && from.startsWith('commands/'));
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter((one) => !isAllowed(one))).toEqual([]);
});

test('every folder of shared/ is a layer, and imports only lower layers', () => {
  const folders = new Set(sources.filter(({ file }) => isShared(file)).map(({ file }) => folderOf(file)));
  expect([...folders].filter((folder) => !LAYERS.includes(folder))).toEqual([]);
  const goesUp = ({ from, to }) => isShared(from) && LAYERS.indexOf(folderOf(to)) > LAYERS.indexOf(folderOf(from));
  expect(imports.filter(goesUp)).toEqual([]);
});

test('of shared/ and hooks/, only the command line and the terminal print', () => {
  const printing = [
    ...imports.filter(({ to }) => to === 'shared/terminal/output.ts').map(({ from }) => from),
    ...filesMatching(/console\.(log|error|warn)|process\.(stdout|stderr)\.write/),
  ];
  expect(printing.filter((file) => !/^(commands|shared\/(cli|ui|terminal))\//.test(file))).toEqual([]);
});

test('code that only one executable uses is in its folder', () => {
  const executables = readdirSync(join(PROJECT, 'commands')).map(filesUsedBy);
  // git/ and ssh/ hold all that runs those programs, attic/ and restore/ all of recovery, and the build uses cli/.
  const isExempt = (file) => /^shared\/(git|ssh|attic|restore|cli)\//.test(file);
  const misplaced = sources
    .map(({ file }) => file)
    .filter((file) => isShared(file) && !isExempt(file) && executables.filter((used) => used.has(file)).length < 2);
  expect(misplaced).toEqual([]);
});

test('only shared/git starts git, and only shared/process starts anything', () => {
  const foldersMatching = (pattern) => [...new Set(filesMatching(pattern).map((file) => `shared/${folderOf(file)}`))];
  expect(filesMatching(/\b(run|start)\w*\(\s*'git'|'(execa|node:child_process)'/).every(isShared)).toBe(true);
  expect(foldersMatching(/\b(run|start)\w*\(\s*'git'/)).toEqual(['shared/git']);
  expect(foldersMatching(/'(execa|node:child_process)'/)).toEqual(['shared/process']);
});
