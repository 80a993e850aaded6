import { deepStrictEqual, ok } from 'node:assert';
import { tmpdir } from 'node:os';
import { decodeMail, stripPrivateHeaders } from '../../../commands/pr/mail/decode-mail.ts';
import { isReply } from '../../../commands/pr/mail/detect-reply.ts';
import { readThreadMails } from '../../../commands/pr/mail/read-thread.ts';
import { parseReplyTrailers } from '../../../commands/pr/mail/reply-trailers.ts';
import { findPatchWarnings } from '../../../commands/pr/series/checks/patch-warnings.ts';
import { isTruncatedPatch } from '../../../commands/pr/series/checks/truncated-patch.ts';
import { refuseUnsupportedDiffOptions } from '../../../commands/pr/series/checks/unsupported-diff-options.ts';
import { countPatches, hasTooManyMails } from '../../../commands/pr/series/limits/patch-count.ts';
import { scanPatch } from '../../../commands/pr/series/limits/scan-patch.ts';
import { parseCoverLetter } from '../../../commands/pr/series/read/cover-letter.ts';
import { normalizeInput } from '../../../commands/pr/series/read/normalize-input.ts';
import { restoreOriginalSender } from '../../../commands/pr/series/read/original-sender.ts';
import { readSeries } from '../../../commands/pr/series/read/read-series.ts';
import { selectSeriesMails } from '../../../commands/pr/series/read/select-series-mails.ts';
import { summarizePatch } from '../../../commands/pr/series/read/summarize-patch.ts';
import { formatForGitAm } from '../../../commands/pr/series/write/compose-mail.ts';
import {
  formatExactTextHeader,
  mailTextOf,
  parseExactTextHeader,
  survivesMail,
} from '../../../shared/git/patches/commit-text.ts';
import { withScratchRepository } from '../../../shared/git/temp-repo/scratch-repository.ts';
import { mailFromInfo } from '../../../shared/requests/mail/read-mails.ts';
import { parseDiff } from '../../../shared/requests/patches/parse-diff.ts';
import { remarksAfterPatches } from '../../../shared/requests/remarks/remarks-in-patches.ts';
import { BARE_DIFF, COVER, DIFFS, PATCH, REPLIES, SERIES } from './mail-samples.ts';

const tokens = [
  'From ',
  '\nFrom ',
  '12:34',
  '\n---\n',
  '\n-- \n',
  'Re:',
  '[PATCH]',
  '=?',
  '\ndiff --git ',
  ' | ',
  '<b>',
];
const common = { tokens, maxBytes: 2 ** 19 };
const inScratch = (work) => withScratchRepository({ within: tmpdir(), objectFormat: 'sha1' }, work);

/** Stands in for `git mailinfo`, so that many more inputs reach the code behind it. */
function toMail(input) {
  const text = input.toString('latin1');
  const header = (name) => new RegExp(`^${name}: (.*)`, 'm').exec(text)?.[1] ?? '';
  const bodyStart = text.indexOf('\n\n') + 2;
  const patchStart = text.indexOf('\n---\n') + 1 || text.length;
  const [message, patch] = [input.subarray(bodyStart, patchStart), input.subarray(patchStart)];
  const info = {
    author: header('From'),
    email: 'a@b',
    date: header('Date'),
    subject: header('Subject'),
    message,
    patch,
  };
  return mailFromInfo(info, input);
}

export const mailTargets = [
  {
    // This code gets an upload before any limit but its size has been checked.
    name: 'mboxes',
    samples: [SERIES, BARE_DIFF, `\ufeff${PATCH.replaceAll('\n', '\r\n')}`, Buffer.from(`\ufeff${PATCH}`, 'utf16le')],
    tokens,
    maxBytes: 2 ** 24,
    share: 0.25,
    parse(input) {
      const { bytes } = normalizeInput(input);
      return { bytes, count: hasTooManyMails(bytes, 1000) ? 0 : countPatches(bytes) };
    },
    check({ bytes }, input) {
      const isPlain = input.toString('latin1', 0, 5) === 'From ' && !input.includes('\r') && !input.includes(0xef);
      if (isPlain) ok(bytes.equals(input), 'plain input was changed');
    },
  },
  {
    ...common,
    name: 'diffs',
    samples: [...DIFFS, DIFFS.join('')],
    parse(input) {
      const files = parseDiff(input);
      const scanned = [...scanPatch(input)];
      return files.length > 0 ? { files, scanned, remarks: remarksAfterPatches([files]) } : undefined;
    },
    check({ files, scanned }, input) {
      const linesOf = (some) => some.flatMap(({ hunks }) => hunks).flatMap(({ lines }) => lines);
      ok(linesOf(files).join('').length <= input.length, 'a line counts twice');
      ok(scanned.reduce((sum, { textLength }) => sum + textLength, 0) <= input.length, 'a file counts twice');
      for (const { inflatedSize, resultSize, growth } of scanned) ok(inflatedSize + resultSize + growth >= 0, 'a size');
    },
  },
  {
    ...common,
    name: 'patch mails',
    samples: [PATCH],
    share: 3,
    parse(input) {
      const mail = toMail(input);
      const cover = parseCoverLetter(mail);
      selectSeriesMails([mail, toMail(Buffer.from(COVER))]);
      refuseUnsupportedDiffOptions(mail, 'the patch');
      if (isTruncatedPatch(mail)) return undefined;
      return {
        cover,
        summary: summarizePatch(mail),
        warnings: findPatchWarnings([mail]),
        mbox: formatForGitAm(mail, true),
      };
    },
    check: ({ mbox }) => ok(mbox.toString('latin1', 0, 5) === 'From ' && mbox.at(-1) === 0x0a, 'it is not an mbox'),
  },
  {
    ...common,
    name: 'replies',
    samples: REPLIES,
    takesAnything: true,
    async parse(input) {
      const stored = stripPrivateHeaders(await restoreOriginalSender(input));
      const mail = await decodeMail(stored);
      return { stored, mail, isReply: isReply(mail), trailers: parseReplyTrailers(mail) };
    },
    check({ stored, mail, trailers }) {
      const [headers] = stored.toString('latin1').split('\n\n', 1);
      ok(!/(^|\n)(received|to|cc):/i.test(headers), 'a private header is kept');
      for (const line of trailers.own) ok(line.toLowerCase().includes(`<${mail.from.email.toLowerCase()}>`), line);
    },
  },
  {
    ...common,
    name: 'commit messages',
    samples: ['Add a\n\nWhy.\n', '[ui] Größe\n\nFrom: me\n---\ndiff -u\n'],
    takesAnything: true,
    parse(input) {
      const message = input.toString('latin1').replaceAll('\0', '');
      const text = { name: 'Ada', email: 'ada@example.org', date: '1767225600 +0100', message };
      return { text, survives: survivesMail(text), visible: mailTextOf(text) };
    },
    check: ({ text, visible }) =>
      deepStrictEqual(parseExactTextHeader(Buffer.from(`${formatExactTextHeader(text)}\n\n`), visible), text),
  },
  {
    ...common,
    name: 'series, with git',
    samples: [SERIES, BARE_DIFF],
    share: 0.05,
    parse: (input) =>
      inScratch((scratch) =>
        readSeries(scratch, input, { maxPatches: 20, title: 'A', author: { name: 'A', email: 'a@b' } }),
      ),
    check: ({ patches }) => ok(patches.length > 0 && patches.every(({ patch }) => patch.files > 0)),
  },
  {
    ...common,
    name: 'threads, with git',
    samples: [[PATCH, ...REPLIES].join('From mboxrd@z Thu Jan  1 00:00:00 1970\n')],
    share: 0.05,
    takesAnything: true,
    parse: (input) => inScratch((scratch) => readThreadMails(scratch, input, 20)),
    check: (mails) => ok(new Set(mails.map(({ id }) => id)).size === mails.length, 'a mail counts twice'),
  },
];
