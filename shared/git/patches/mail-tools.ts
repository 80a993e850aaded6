import { isUtf8 } from 'node:buffer';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { extractErrorReason } from '../exec/error-output.ts';
import type { ScratchRepository } from '../temp-repo/scratch-repository.ts';
import { type CommitText, decodeCommitBytes, type MailText, parseExactTextHeader } from './commit-text.ts';

/** A mail as `git am` understands it. */
export interface MailInfo extends MailText {
  /** The subject, including its `[PATCH]` prefix. */
  readonly subject: string;
  /** Everything from the `---` line or the first diff on. */
  readonly patch: Buffer;
  /** The commit's own author and message, if `git am` would have changed them. */
  readonly exact?: CommitText | undefined;
  /** Set if the mail names a charset that git does not know. Its text is UTF-8, but `git am` would refuse it. */
  readonly hasUnknownCharset?: boolean;
}

/** Splits an mbox into its mails, byte for byte. */
export async function splitMbox(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer[]> {
  if (!mbox.includes('\nFrom ')) return [mbox];
  const folder = mkdtempSync(join(scratch.folder, 'split-'));
  const mboxFile = join(folder, 'mbox');
  const mailsFolder = join(folder, 'mails');
  writeFileSync(mboxFile, mbox);
  mkdirSync(mailsFolder);
  await scratch.git(['mailsplit', '-b', '-d8', '--keep-cr', `-o${mailsFolder}`, mboxFile]);
  return readdirSync(mailsFolder)
    .sort()
    .map((name) => readFileSync(join(mailsFolder, name)));
}

/**
 * Decodes a mail with `git mailinfo`, or returns git's reason as a string if that fails. With `useScissors`, the text
 * above a scissors line (`-- >8 --`) is dropped.
 */
export async function runMailinfo(
  scratch: ScratchRepository,
  mail: Buffer,
  useScissors = false,
): Promise<MailInfo | string> {
  const folder = mkdtempSync(join(scratch.folder, 'mail-'));
  const messageFile = join(folder, 'message');
  const patchFile = join(folder, 'patch');
  const options = ['-k', '--quoted-cr=nowarn', useScissors ? '--scissors' : '--no-scissors', messageFile, patchFile];
  // `-u` recodes to UTF-8, which `--encoding=UTF-8` does not do in git 2.39. `-n` leaves the bytes as they are.
  const recoded = await scratch.git(['mailinfo', '-u', ...options], { input: mail, expect: 'any' });
  const hasUnknownCharset = recoded.code !== 0;
  const { code, stdout } = hasUnknownCharset
    ? await scratch.git(['mailinfo', '-n', ...options], { input: mail, expect: 'any' })
    : recoded;
  if (code !== 0) return extractErrorReason(recoded.stderr);
  const body = readFileSync(messageFile);
  const diff = readFileSync(patchFile);
  scratch.guard?.checkMail(body, diff);
  if (hasUnknownCharset && !(isUtf8(stdout) && isUtf8(body))) return extractErrorReason(recoded.stderr);

  const fields = decodeCommitBytes(stdout.toString('latin1')).split('\n');
  const field = (name: string): string => fields.find((line) => line.startsWith(name))?.slice(name.length) ?? '';
  const text = {
    author: field('Author: '),
    email: field('Email: '),
    date: field('Date: '),
    subject: field('Subject: '),
    message: Buffer.from(decodeCommitBytes(body.toString('latin1'))),
  };
  return { ...text, patch: diff, exact: parseExactTextHeader(mail, text), hasUnknownCharset };
}

/** Returns the paths that these patches touch, or git's reason as a string if one is malformed. Applies nothing. */
export async function pathsInPatches(
  scratch: ScratchRepository,
  patches: readonly Buffer[],
): Promise<string[] | string> {
  const folder = mkdtempSync(join(scratch.folder, 'patches-'));
  for (const [index, patch] of patches.entries()) writeFileSync(join(folder, String(index)), patch);
  const args = ['apply', '--numstat', '-z', ...patches.map((_, index) => String(index))];
  const { code, stdout, stderr } = await scratch.git(args, { cwd: folder, expect: 'any' });
  // A binary patch that is cut short gets an error message, but not always an exit status.
  if (code !== 0 || /^error:/m.test(stderr)) return extractErrorReason(stderr);
  const rows = stdout.toString().split('\0').filter(Boolean);
  return rows.map((row) => row.replace(/^[\d-]+\t[\d-]+\t/, ''));
}

/** Adds trailer lines to the body of a commit message, at the position where git would put them. */
export async function addTrailers(
  scratch: ScratchRepository,
  body: Buffer,
  trailers: readonly string[],
): Promise<Buffer> {
  // git never looks for trailers in the first paragraph, so the body needs a placeholder subject.
  const subject = Buffer.from('subject\n\n');
  const options = ['--no-divider', '--where=end', '--if-exists=add', ...trailers.map((line) => `--trailer=${line}`)];
  const input = Buffer.concat([subject, withOneFinalNewline(body)]);
  // The unusual comment character keeps git from treating lines that start with `#` as comments.
  const { stdout } = await scratch.git(['-c', 'core.commentChar=\x01', 'interpret-trailers', ...options], { input });
  return withOneFinalNewline(stdout.subarray(subject.length));
}

/** Makes a text end in exactly one newline. A text of only newlines becomes empty. */
function withOneFinalNewline(text: Buffer): Buffer {
  const end = text.findLastIndex((byte) => byte !== 0x0a) + 1;
  return Buffer.concat([text.subarray(0, end), Buffer.from(end > 0 ? '\n' : '')]);
}

/** Returns the diffstat of these patches, as `git format-patch` puts it in a cover letter. */
export async function diffstat(scratch: ScratchRepository, patches: readonly Buffer[]): Promise<string> {
  const { stdout } = await scratch.git(['apply', '--stat', '--summary'], { input: Buffer.concat(patches) });
  return stdout.toString();
}
