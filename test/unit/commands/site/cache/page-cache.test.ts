import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { deferred } from '../../../../../commands/site/cache/deferred.ts';
import { OutputFolder } from '../../../../../commands/site/cache/output-folder.ts';
import { PageCache } from '../../../../../commands/site/cache/page-cache.ts';

const NOTHING_DONE = { rendered: [], written: 0, removed: 0, foreignPaths: [], warnings: [] };

let folder = '';

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'gr-pages-'));
});
afterEach(() => rmSync(folder, { recursive: true, force: true }));

const inSite = (path) => join(folder, 'site', path);
const read = (path) => readFileSync(inSite(path), 'utf8');

/** Builds a site from the data of each path. By default a page's text is its data. Returns what the build did. */
async function build(pages, { render = (text) => text, finishes = true, ...options } = {}) {
  const totals = { written: 0, removed: 0, foreignPaths: [] };
  const rendered = [];
  const warnings = [];
  const cache = new PageCache({
    output: new OutputFolder(inSite('.')),
    stateFolder: '.git-site/top',
    commonKey: 'version 1',
    maxAttempts: Infinity,
    totals,
    warn: (message) => warnings.push(message),
    ...options,
  });
  for (const [path, data] of Object.entries(pages)) {
    await cache.file(path, data, (loaded, task) => {
      rendered.push(path);
      return render(loaded, task);
    });
  }
  if (finishes) await cache.finish();
  cache.close();
  return { ...totals, rendered, warnings };
}

function renderIncompletely(_, task) {
  task.markIncomplete('highlighting took too long');
  return 'plain text';
}

test('a second build from the same data renders and writes nothing', async () => {
  const pages = { 'index.html': 'home', 'a/b.html': 'deep' };
  expect(await build(pages)).toEqual({ ...NOTHING_DONE, rendered: ['index.html', 'a/b.html'], written: 2 });
  expect(await build(pages)).toEqual(NOTHING_DONE);
  expect(read('a/b.html')).toBe('deep');
});

test('only the page whose data has changed is rewritten', async () => {
  await build({ 'a.html': 'a', 'b.html': 'old' });
  expect(await build({ 'a.html': 'a', 'b.html': 'new' })).toEqual({
    ...NOTHING_DONE,
    rendered: ['b.html'],
    written: 1,
  });
  expect(read('b.html')).toBe('new');
});

test('after an upgrade every page is made again, and one that comes out the same is not replaced', async () => {
  await build({ 'a.html': 'a' });
  const { ino } = statSync(inSite('a.html'));
  expect(await build({ 'a.html': 'a' }, { commonKey: 'version 2' })).toEqual({ ...NOTHING_DONE, rendered: ['a.html'] });
  expect(statSync(inSite('a.html')).ino).toBe(ino);
});

test('a page that somebody has deleted is written again', async () => {
  await build({ 'a.html': 'a' });
  rmSync(inSite('a.html'));
  await build({ 'a.html': 'a' });
  expect(read('a.html')).toBe('a');
});

test('deferred data is loaded only when its key or an answer that it looked up changes', async () => {
  let loads = 0;
  const buildWith = (key, links) => {
    const load = (task) => `load ${++loads}: ${task.lookup('used')}`;
    return build({ 'a.html': deferred({ key, lookup: (name) => links[name], load }) });
  };
  await buildWith('blob 1', { used: 'x', unused: 'x' });
  await buildWith('blob 1', { used: 'x', unused: 'y' });
  expect(loads).toBe(1);
  await buildWith('blob 1', { used: 'y' });
  expect(read('a.html')).toBe('load 2: y');
  await buildWith('blob 2', { used: 'y' });
  expect(read('a.html')).toBe('load 3: y');
});

test('an incomplete page is written with a warning, and is made again until it is complete', async () => {
  const pages = { 'a.html': 'complete' };
  expect((await build(pages, { render: renderIncompletely })).warnings).toEqual(['highlighting took too long']);
  expect(read('a.html')).toBe('plain text');
  await build(pages);
  expect(read('a.html')).toBe('complete');
  expect(await build(pages)).toEqual(NOTHING_DONE);
});

test('after the last allowed attempt an incomplete page is kept, until its data changes', async () => {
  const renderCounts = [];
  for (const data of ['old', 'old', 'old', 'new', 'new', 'new']) {
    const { rendered } = await build({ 'a.html': data }, { render: renderIncompletely, maxAttempts: 2 });
    renderCounts.push(rendered.length);
  }
  expect(renderCounts).toEqual([1, 1, 0, 1, 1, 0]);
});

test('a page that is gone is removed, with the folders that this leaves empty', async () => {
  await build({ 'index.html': 'home', 'a/b/c.html': 'gone' });
  expect(await build({ 'index.html': 'home' })).toEqual({ ...NOTHING_DONE, removed: 1 });
  expect(readdirSync(inSite('.')).sort()).toEqual(['.git-site', 'index.html']);
});

test('the next build removes or replaces the pages of a build that did not finish', async () => {
  await build({ 'gone.html': 'gone', 'kept.html': 'old' }, { finishes: false });
  expect((await build({ 'kept.html': 'new' })).foreignPaths).toEqual([]);
  expect(existsSync(inSite('gone.html'))).toBe(false);
  expect(read('kept.html')).toBe('new');
});

test('a page that somebody has edited is neither replaced nor removed, and is named', async () => {
  await build({ 'changed.html': 'old', 'gone.html': 'old' });
  for (const path of ['changed.html', 'gone.html']) writeFileSync(inSite(path), 'edited');
  expect((await build({ 'changed.html': 'new' })).foreignPaths).toEqual(['changed.html', 'gone.html']);
  expect(['changed.html', 'gone.html'].map(read)).toEqual(['edited', 'edited']);
});

test('a file that no build wrote is left alone, and is named by each build that needs its path', async () => {
  mkdirSync(inSite('.'));
  for (const path of ['index.html', 'CNAME']) writeFileSync(inSite(path), 'mine');
  expect((await build({ 'index.html': 'home' })).foreignPaths).toEqual(['index.html']);
  expect((await build({ 'index.html': 'home' })).foreignPaths).toEqual(['index.html']);
  await build({});
  expect(['index.html', 'CNAME'].map(read)).toEqual(['mine', 'mine']);
});

test('without its state, a build takes over the files that are just as it would write them', async () => {
  await build({ 'same.html': 'same', 'other.html': 'old' });
  rmSync(inSite('.git-site'), { recursive: true });
  expect((await build({ 'same.html': 'same', 'other.html': 'new' })).foreignPaths).toEqual(['other.html']);
  await build({});
  expect(existsSync(inSite('same.html'))).toBe(false);
  expect(read('other.html')).toBe('old');
});

test('a link within the folder is not followed', async () => {
  const outside = join(folder, 'outside');
  mkdirSync(outside);
  mkdirSync(inSite('.'));
  symlinkSync(outside, inSite('linked'));
  expect((await build({ 'linked/a.html': 'a' })).foreignPaths).toEqual(['linked/a.html']);
  expect(readdirSync(outside)).toEqual([]);
});
