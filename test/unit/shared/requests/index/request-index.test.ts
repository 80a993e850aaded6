import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { RequestIndex } from '../../../../../shared/requests/index/request-index.ts';

const FIRST = 'a'.repeat(16);
const SECOND = 'b'.repeat(16);
const WRITER = '1'.repeat(16);
const OTHER_WRITER = '2'.repeat(16);
const ALICE = { id: 'SHA256:alice', name: 'alice' };
const BOB = { id: 'SHA256:bob', name: 'bob' };

const hub = { name: 'noice', gitDir: '' };
let clock = 0;

beforeEach(() => {
  hub.gitDir = mkdtempSync(join(tmpdir(), 'gr-index-'));
  clock = 0;
  git(['init', '--quiet', '--bare', '--template=']);
});
afterEach(() => rmSync(hub.gitDir, { recursive: true, force: true }));

function git(args, input) {
  return execFileSync('git', ['--git-dir', hub.gitDir, ...args], { input, encoding: 'utf8' }).trim();
}

/** Appends an event to a log with plain git, in the format of docs/request-format.md. Returns its commit. */
function appendEvent(id, body, { writer = WRITER, version = 1 } = {}) {
  const ref = `refs/requests/${id}/${writer}`;
  const event = { id: String(++clock).padStart(12, '0'), clock, time: clock * 1000, by: ALICE, ...body };
  const message = `git-relay request ${version}\n\n${JSON.stringify(event)}\n`;
  const parent = git(['for-each-ref', '--format=from %(objectname)', ref]);
  const commit = `commit ${ref}\nmark :1\ncommitter T <t@example.org> 0 +0000\ndata ${message.length}\n${message}`;
  return git(['fast-import', '--quiet'], `${commit}${parent}\nget-mark :1\n`);
}

const openRequest = (id, number, options) =>
  appendEvent(id, { kind: 'opened', number, title: `Request ${number}`, target: 'main' }, options);
const indexPath = () => join(hub.gitDir, 'requests-index.json');
const readIndexFile = () => JSON.parse(readFileSync(indexPath(), 'utf8'));
const titlesIn = (index) => index.entries().map(({ summary }) => summary?.title);

/** Opens, refreshes and saves the index, as a command does. */
async function useIndex() {
  const index = new RequestIndex(hub);
  await index.refresh();
  await index.save();
  return index;
}

function editIndexFile(edit) {
  const file = readIndexFile();
  edit(file);
  writeFileSync(indexPath(), JSON.stringify(file));
}

test("a refresh picks up another writer's log, and keeps the events of the logs that did not move", async () => {
  openRequest(FIRST, 1);
  const index = await useIndex();
  appendEvent(FIRST, { kind: 'comment', by: BOB }, { writer: OTHER_WRITER });
  await index.refresh();

  const [entry] = index.entriesWithNumber(1);
  expect(entry.summary).toMatchObject({ title: 'Request 1', author: ALICE, others: [BOB], comments: 1, updated: 2000 });
  expect((await index.load(entry)).timeline.map(({ kind }) => kind)).toEqual(['opened', 'comment']);
});

test('a refresh drops a request whose packed log has been deleted', async () => {
  openRequest(FIRST, 1);
  openRequest(SECOND, 2);
  git(['pack-refs', '--all']);
  const index = await useIndex();
  git(['update-ref', '-d', `refs/requests/${FIRST}/${WRITER}`]);
  await index.refresh();
  expect(titlesIn(index)).toEqual(['Request 2']);
});

test('a removed request cannot be found, and its number stays taken', async () => {
  appendEvent(FIRST, { kind: 'removed', number: 4 });
  const index = await useIndex();
  expect(index.entriesWithNumber(4)).toEqual([]);
  expect(index.entries().map(({ number }) => number)).toEqual([4]);
});

test('two requests with one number are both found, and their names tell them apart', async () => {
  openRequest(FIRST, 1);
  openRequest(SECOND, 1);
  const index = await useIndex();
  const entries = index.entriesWithNumber(1);
  expect(entries.map(index.createRequestNamer(entries))).toEqual(['noice/1-aaaaaa', 'noice/1-bbbbbb']);
});

test('a request in a newer format is refused, and the others work', async () => {
  openRequest(FIRST, 1, { version: 2 });
  openRequest(SECOND, 2);
  const index = await useIndex();
  await expect(index.load(index.entriesWithNumber(1)[0])).rejects.toThrow('format version 2');
  expect((await index.load(index.entriesWithNumber(2)[0])).title).toBe('Request 2');
});

test('the file keeps the stored keys `cards`, `gist` and `trouble`', async () => {
  const readable = openRequest(FIRST, 1);
  const unreadable = openRequest(SECOND, 2, { version: 2 });
  await useIndex();
  expect(readIndexFile()).toEqual({
    version: 1,
    cards: [
      { id: FIRST, number: 1, logs: { [WRITER]: readable }, gist: expect.objectContaining({ title: 'Request 1' }) },
      { id: SECOND, number: 2, logs: { [WRITER]: unreadable }, trouble: expect.stringContaining('format version 2') },
    ],
  });
});

test('a saved summary is reused until its log moves', async () => {
  openRequest(FIRST, 1);
  await useIndex();
  editIndexFile(({ cards }) => Object.assign(cards[0].gist, { title: 'From the file' }));
  expect(titlesIn(await useIndex())).toEqual(['From the file']);
  appendEvent(FIRST, { kind: 'comment' });
  expect(titlesIn(await useIndex())).toEqual(['Request 1']);
});

test.each([
  ['has no `patchAuthors`', (card) => Object.assign(card.gist, { title: 'From the file', patchAuthors: undefined })],
  ['records an error', (card) => Object.assign(card, { gist: undefined, trouble: 'it was unreadable' })],
])('a saved entry that %s is made again', async (_, edit) => {
  openRequest(FIRST, 1);
  await useIndex();
  editIndexFile(({ cards }) => edit(cards[0]));
  expect(titlesIn(await useIndex())).toEqual(['Request 1']);
});

test('a damaged file is replaced', async () => {
  openRequest(FIRST, 1);
  writeFileSync(indexPath(), '{"version":1,"cards":[');
  expect(titlesIn(await useIndex())).toEqual(['Request 1']);
  expect(readIndexFile().cards).toHaveLength(1);
});

test('the file of a newer version is ignored and left untouched', async () => {
  openRequest(FIRST, 1);
  writeFileSync(indexPath(), '{"version":2}');
  expect(titlesIn(await useIndex())).toEqual(['Request 1']);
  expect(readIndexFile()).toEqual({ version: 2 });
});
