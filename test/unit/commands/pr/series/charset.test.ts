import { expect, test } from 'vitest';
import { decodeMail } from '../../../../../commands/pr/mail/decode-mail.ts';
import { restoreOriginalSender } from '../../../../../commands/pr/series/read/original-sender.ts';

const throughList = (charset) =>
  Buffer.from(
    `From: =?${charset}?q?=8A=E1rka_via_dev?= <dev@example.org>\nReply-To: =?${charset}?q?=8A=E1rka?= <real@example.org>\nContent-Type: text/plain; charset=${charset}\n\nIt\x92s \x805\n`,
    'latin1',
  );

test('windows-1252 is decoded in a restored sender and in the text', async () => {
  const { from, text } = await decodeMail(await restoreOriginalSender(throughList('windows-1252')));
  expect(from).toEqual({ name: 'Šárka', email: 'real@example.org' });
  expect(text.trim()).toBe('It’s €5');
});

test('a restored author that is labelled iso-8859-1 stays Latin-1, as for git am', async () => {
  const restored = await restoreOriginalSender(throughList('iso-8859-1'));
  expect(restored.toString()).toContain(Buffer.from('"\x8aárka"').toString('base64'));
});
