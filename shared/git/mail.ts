import { isUtf8 } from 'node:buffer';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CommitText, decodeBytes, exactTextIn, type MailText } from './commit-text.ts';
import { reasonIn } from './errors.ts';
import type { ScratchRepository } from './scratch.ts';

/** A mail as `git am` understands it. */
export interface MailInfo extends MailText {
  /** With its `[PATCH]` prefix. */
  readonly subject: string;
  /** Everything from the `---` line or the first diff on. */
  readonly patch: Buffer;
  /** The commit's own author and message, if `git am` would have changed them. */
  readonly exact?: CommitText | undefined;
  /** Set if it names a charset that git does not know. Its text is UTF-8, but `git am` would refuse it as it is. */
  readonly hasUnknownCharset?: boolean;
}

/** The mails of an mbox, byte for byte. */
export async function splitMbox(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer[]> {
  if (!mbox.includes('\nFrom ')) return [mbox];
  const folder = mkdtempSync(join(scratch.folder, 'split-'));
  const [file, out] = [join(folder, 'mbox'), join(folder, 'mails')];
  writeFileSync(file, mbox);
  mkdirSync(out);
  await scratch.git(['mailsplit', '-b', '-d8', '--keep-cr', `-o${out}`, file]);
  return readdirSync(out)
    .sort()
    .map((name) => readFileSync(join(out, name)));
}

/** Decodes a mail, or gives git's reason why it cannot. With `scissors`, what stands above such a line is dropped. */
export async function readMail(scratch: ScratchRepository, mail: Buffer, scissors = false): Promise<MailInfo | string> {
  const folder = mkdtempSync(join(scratch.folder, 'mail-'));
  const [message, patch] = [join(folder, 'message'), join(folder, 'patch')];
  const options = ['-k', '--quoted-cr=nowarn', scissors ? '--scissors' : '--no-scissors', message, patch];
  // `--encoding=UTF-8` would not recode in git 2.39.
  const recoded = await scratch.git(['mailinfo', '-u', ...options], { input: mail, expect: 'any' });
  const hasUnknownCharset = recoded.code !== 0;
  const { code, stdout } = hasUnknownCharset
    ? await scratch.git(['mailinfo', '-n', ...options], { input: mail, expect: 'any' })
    : recoded;
  if (code !== 0) return reasonIn(recoded.stderr);
  const body = readFileSync(message);
  const diff = readFileSync(patch);
  scratch.guard?.checkMail(body, diff);
  if (hasUnknownCharset && !(isUtf8(stdout) && isUtf8(body))) return reasonIn(recoded.stderr);

  const fields = decodeBytes(stdout.toString('latin1')).split('\n');
  const field = (name: string): string => fields.find((line) => line.startsWith(name))?.slice(name.length) ?? '';
  const text = {
    author: field('Author: '),
    email: field('Email: '),
    date: field('Date: '),
    subject: field('Subject: '),
    message: Buffer.from(decodeBytes(body.toString('latin1'))),
  };
  return { ...text, patch: diff, exact: exactTextIn(mail, text), hasUnknownCharset };
}

/** The paths that git finds in these patches, or its reason why one of them is malformed. Nothing is applied. */
export async function pathsInPatches(
  scratch: ScratchRepository,
  patches: readonly Buffer[],
): Promise<string[] | string> {
  const folder = mkdtempSync(join(scratch.folder, 'patches-'));
  for (const [index, patch] of patches.entries()) writeFileSync(join(folder, String(index)), patch);
  const args = ['apply', '--numstat', '-z', ...patches.map((_, index) => String(index))];
  const { code, stdout, stderr } = await scratch.git(args, { cwd: folder, expect: 'any' });
  // A binary patch that is cut short gets an error message, but not always an exit status.
  if (code !== 0 || /^error:/m.test(stderr)) return reasonIn(stderr);
  const rows = stdout.toString().split('\0').filter(Boolean);
  return rows.map((row) => row.replace(/^[\d-]+\t[\d-]+\t/, ''));
}

/** The body of a commit message, with these lines added where git puts trailers. */
export async function addTrailers(
  scratch: ScratchRepository,
  body: Buffer,
  trailers: readonly string[],
): Promise<Buffer> {
  // git takes the first paragraph for the subject, and never for trailers.
  const subject = Buffer.from('subject\n\n');
  const options = ['--no-divider', '--where=end', '--if-exists=add', ...trailers.map((line) => `--trailer=${line}`)];
  const input = Buffer.concat([subject, withOneEnding(body)]);
  // No line of a mail is a comment.
  const { stdout } = await scratch.git(['-c', 'core.commentChar=\x01', 'interpret-trailers', ...options], { input });
  return withOneEnding(stdout.subarray(subject.length));
}

function withOneEnding(text: Buffer): Buffer {
  const end = text.findLastIndex((byte) => byte !== 0x0a) + 1;
  return Buffer.concat([text.subarray(0, end), Buffer.from(end > 0 ? '\n' : '')]);
}

/** What `git format-patch` puts in a cover letter: each file, with its changed lines. */
export async function diffstat(scratch: ScratchRepository, patches: readonly Buffer[]): Promise<string> {
  const { stdout } = await scratch.git(['apply', '--stat', '--summary'], { input: Buffer.concat(patches) });
  return stdout.toString();
}
