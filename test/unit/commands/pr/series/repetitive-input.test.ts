// Each input is so long that a pattern which backtracks would not finish, or would overflow the stack.
import { expect, test } from 'vitest';
import { decodeMail } from '../../../../../commands/pr/mail/decode-mail.ts';
import { findPatchWarnings } from '../../../../../commands/pr/series/checks/patch-warnings.ts';
import { countPatches } from '../../../../../commands/pr/series/limits/patch-count.ts';
import { scanPatch } from '../../../../../commands/pr/series/limits/scan-patch.ts';
import { normalizeInput } from '../../../../../commands/pr/series/read/normalize-input.ts';
import { Failure } from '../../../../../shared/errors/failure.ts';
import { survivesMail } from '../../../../../shared/git/patches/commit-text.ts';
import { mailFromInfo } from '../../../../../shared/requests/mail/read-mails.ts';
import { patchAdding } from '../../../../support/patches.ts';

const MIB = 2 ** 20;
const mailWith = ({ subject = 'Fix', patch = '' }) =>
  mailFromInfo({ author: 'A', subject, message: Buffer.alloc(0), patch: Buffer.from(patch) }, Buffer.alloc(0));

test('lines that only look like a diffstat give no warning', () => {
  for (const lines of [' a | b | c\n'.repeat(100), ' |'.repeat(MIB), ' a|\n'.repeat(4 * MIB)])
    expect(findPatchWarnings([mailWith({ patch: `---\n${lines}` })])).toEqual([]);
});

test('a title is found after a long prefix', () => {
  for (const prefix of [':'.repeat(16 * MIB), `[PATCH] ${'['.repeat(MIB)}PATCH]`]) {
    const mail = mailWith({ subject: `${prefix} Fix` });
    expect([mail.title, findPatchWarnings([mail])]).toEqual(['Fix', []]);
  }
});

test('lines that only look like the separator of an mbox do not count', () => {
  for (const end of ['From \r'.repeat(MIB), `From ${'12:34'.repeat(MIB)}`])
    expect(countPatches(Buffer.from(patchAdding('a') + end))).toBe(1);
});

test('any number of blank lines may come before a patch', () => {
  expect(String(normalizeInput(Buffer.from('\n'.repeat(16 * MIB) + patchAdding('a'))).bytes)).toBe(patchAdding('a'));
});

test('a binary hunk without valid data costs what it declares', () => {
  const [file] = scanPatch(Buffer.from(`diff --git a/a b/a\n${'delta 4\nLcm\n'.repeat(100)}`));
  expect(file).toMatchObject({ binaryHunkCount: 2, inflatedSize: 4, resultSize: 4 });
});

test('a very long name does not survive a mail', () => {
  expect(survivesMail({ name: 'a'.repeat(16 * MIB), email: 'a@b', date: '1767225600 +0000', message: 'A\n' })).toBe(
    false,
  );
});

test('a mail with too many parts is refused', async () => {
  const mail = `Content-Type: multipart/mixed; boundary=b\n\n${'--b\n\n'.repeat(20_000)}`;
  await expect(decodeMail(Buffer.from(mail))).rejects.toBeInstanceOf(Failure);
});

test('a mail in HTML may have 20,000 tags', async () => {
  const withTags = (count) => decodeMail(Buffer.from(`Content-Type: text/html\n\nFine.${'<b>'.repeat(count)}`));
  expect((await withTags(20_000)).text).toContain('Fine.');
  await expect(withTags(20_001)).rejects.toThrow('more than 20000 tags');
});
