import { tmpdir } from 'node:os';
import { expect, test } from 'vitest';
import { readThreadMails } from '../../../../../commands/pr/mail/read-thread.ts';
import { countPatches } from '../../../../../commands/pr/series/limits/patch-count.ts';
import { readSeries } from '../../../../../commands/pr/series/read/read-series.ts';
import { withScratchRepository } from '../../../../../shared/git/temp-repo/scratch-repository.ts';
import { requestFromLogs } from '../../../../../shared/requests/index/index-entry.ts';
import { parseDiff } from '../../../../../shared/requests/patches/parse-diff.ts';
import { changesRemarkContext, findRemarkLine } from '../../../../../shared/requests/remarks/remark-context.ts';
import { isRemark } from '../../../../../shared/requests/remarks/remarks-in-patches.ts';
import { patchAdding } from '../../../../support/patches.ts';

const inScratch = (work) =>
  withScratchRepository({ within: tmpdir(), alternate: undefined, objectFormat: 'sha1' }, work);
const OPTIONS = { maxPatches: 3, title: undefined, author: { name: 'A', email: 'a@example.org' } };
const withFrom = (headers, body = '') =>
  Buffer.from(
    patchAdding('file')
      .replace(/From: .*/, headers)
      .replace('\n\n---', `\n\n${body}---`),
    'latin1',
  );

test.each([
  [
    'From: =?KOI8-R?B?6dfB?= <a@example.org>\nContent-Type: text/plain; charset=KOI8-R',
    '\xf0\xc5\xde\xd8\n',
    'Ива',
    'Печь\n',
  ],
  [
    'From: =?ISO-8859-2?Q?=A3ukasz?= <a@example.org>\nContent-Type: text/plain; charset=windows-1252',
    '\x80\n',
    'Łukasz',
    '€\n',
  ],
  ['From: \xc5sa <a@example.org>', 'caf\xe9\n', 'Åsa', 'café\n'],
  ['From: Ann <a@example.org>\nContent-Type: text/plain; charset=unknown-8bit', 'plain\n', 'Ann', 'plain\n'],
  ['From: "\'Rae\' via Kiln" <list@example.org>\nX-Original-From: Rae P <a@example.org>', '', 'Rae P', ''],
  [
    'From: Rae via Kiln <list@example.org>\nReply-To: list@example.org\nCc: X <x@example.org>,\n Rae <a@example.org>',
    '',
    'Rae',
    '',
  ],
  [
    'From: =?UTF-8?Q?Zo=C3=AB_via_Kiln?= <list@example.org>\nReply-To: =?UTF-8?Q?Zo=C3=AB?= <a@example.org>',
    '',
    'Zoë',
    '',
  ],
  ['From: Ann <a@example.org>\nReply-To: Other <other@example.org>', '', 'Ann', ''],
])('create and import read the author and message of %j', (headers, body, author, message) =>
  inScratch(async (scratch) => {
    const input = withFrom(headers, body);
    const [{ mail }] = (await readSeries(scratch, input, OPTIONS)).patches;
    const [letter] = await readThreadMails(scratch, input, 3);
    for (const one of [mail, letter.mail]) expect(one).toMatchObject({ author, email: 'a@example.org', body: message });
  }),
);

test('a sender that cannot be restored is warned of, and text that cannot be recoded is refused', () =>
  inScratch(async (scratch) => {
    const { warnings } = await readSeries(scratch, withFrom('From: Rae via Kiln <list@example.org>'), OPTIONS);
    expect(warnings.join()).toContain('looks like a mailing list');
    const unknown = withFrom('From: Ann <a@example.org>\nContent-Type: text/plain; charset=x-none', '\xe9\n');
    await expect(readSeries(scratch, unknown, OPTIONS)).rejects.toThrow('x-none');
    await expect(readThreadMails(scratch, unknown, 3)).rejects.toThrow('x-none');
  }));

test('too many patches are refused without running git, and other mails do not count', async () => {
  const mbox = (...prefixes) => Buffer.from(prefixes.map((prefix) => patchAdding('file', { prefix })).join(''));
  const tooMany = mbox('PATCH', 'PATCH', 'PATCH', 'PATCH');
  await expect(readSeries(undefined, tooMany, OPTIONS)).rejects.toThrow('limits.patches');
  await expect(readThreadMails(undefined, tooMany, 3)).rejects.toThrow('limits.patches');
  expect(countPatches(mbox('PATCH', 'PATCH v2 0/2', 'PATCH v2 1/2', 'PATCH v2 1/2', 'PATCH v2 2/2'))).toBe(2);
});

test('an event of an unknown kind is skipped, but a known one that lacks a field is damage', () => {
  const entry = (clock, body) => ({
    commit: String(clock).repeat(40),
    message: `git-relay request 1\n\n${JSON.stringify({ id: String(clock).repeat(12), clock, time: 0, by: { id: 'a', name: 'a' }, ...body })}\n`,
  });
  const opened = entry(1, { kind: 'opened', number: 1, title: 'T', target: 'main' });
  const request = requestFromLogs('id', [opened, entry(2, { kind: 'verdict', approves: true })]);
  expect(request).toMatchObject({ clock: 2, timeline: [{ kind: 'opened' }] });
  expect(() => requestFromLogs('id', [opened, entry(2, { kind: 'status' })])).toThrow('damaged');
});

test('only the word REVIEW: makes a remark', () => {
  const lines = ['//REVIEW: x', '+REVIEW:', 'case PREVIEW:', 'CODE_REVIEW: x', 'REVIEW::open', 'review: x'];
  expect(lines.filter(isRemark)).toEqual(['//REVIEW: x', '+REVIEW:']);
});

test('the code around a remark is found nearest to where it was, or without files judged by the patches', () => {
  const anchor = { lines: ['a', 'b'], above: 1, atStart: false, atEnd: false };
  expect(findRemarkLine(anchor, 'a\nb\nx\nx\na\nb\n', 5)).toBe(6);
  expect(findRemarkLine(anchor, 'a\nnew\nb\n', 2)).toBeUndefined();
  const adding = (...lines) => parseDiff(Buffer.from(patchAdding('file', { lines })));
  expect(changesRemarkContext(anchor, adding('a', 'b', 'c'), adding('a', 'b', 'other'))).toBe(false);
  expect(changesRemarkContext(anchor, adding('a', 'b', 'c'), adding('a', 'fixed', 'c'))).toBe(true);
});
