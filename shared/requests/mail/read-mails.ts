import pLimit from 'p-limit';
import { Failure } from '../../errors/failure.ts';
import { decodeCommitBytes, splitCommitMessage } from '../../git/patches/commit-text.ts';
import { type MailInfo, runMailinfo, splitMbox } from '../../git/patches/mail-tools.ts';
import type { ScratchRepository } from '../../git/temp-repo/scratch-repository.ts';
import { type FileDiff, parseDiff } from '../patches/parse-diff.ts';
import { startsLikeAMail } from './detect-mail.ts';

/** A mail as `git am` reads it, with its subject split up and its diff parsed. */
export interface Mail extends MailInfo {
  /** The whole mail, with its headers. */
  readonly raw: Buffer;
  /** What `git am` strips from the front of the subject, such as `[PATCH v2 1/3] `. */
  readonly prefix: string;
  /** The rest of the subject, which becomes the subject of the commit. */
  readonly title: string;
  /** The commit message below its subject. `message` differs from this where lines were escaped for `git am`. */
  readonly body: string;
  readonly files: readonly FileDiff[];
}

const MAX_CONCURRENT_MAILS = 4;

/** Splits an mbox and parses each mail; throws if git cannot read one. `prepare` may change each mail beforehand. */
export async function readMails(
  scratch: ScratchRepository,
  mbox: Buffer,
  prepare?: (mail: Buffer) => Promise<Buffer>,
): Promise<Mail[]> {
  const mailsOrErrors = await mapMails(await splitMails(scratch, mbox), async (original) => {
    const raw = prepare ? await prepare(original) : original;
    const info = await runMailinfo(scratch, raw);
    return typeof info === 'string' ? info : mailFromInfo(info, raw);
  });
  return mailsOrErrors.map((result, index) => {
    if (typeof result === 'string') throw new Failure(`mail ${index + 1} cannot be read: ${result}`);
    return result;
  });
}

/**
 * Runs `transform` on a few mails at a time, and returns the results in order. After an error it starts no more calls,
 * but waits for the running ones before it throws: they write into a scratch repository that the caller then removes.
 */
export async function mapMails<T, R>(
  mails: readonly T[],
  transform: (mail: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const errors: unknown[] = [];
  await pLimit(MAX_CONCURRENT_MAILS).map(mails, async (mail, index) => {
    try {
      if (errors.length === 0) results[index] = await transform(mail, index);
    } catch (error) {
      errors.push(error);
    }
  });
  if (errors.length > 0) throw errors[0];
  return results;
}

/**
 * Splits an mbox into mails. `git mailsplit` also splits at a line in a message that looks like an mbox separator, so a
 * piece that has no headers is joined to the mail before it.
 */
export async function splitMails(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer[]> {
  const piecesByMail: Buffer[][] = [];
  for (const piece of await splitMbox(scratch, mbox)) {
    const previousMail = piecesByMail.at(-1);
    if (previousMail && !startsLikeAMail(piece)) previousMail.push(piece);
    else piecesByMail.push([piece]);
  }
  return piecesByMail.map((pieces) => Buffer.concat(pieces));
}

/** Builds a `Mail` from what `git mailinfo` read. The commit's exact author and message win, if the mail has them. */
export function mailFromInfo(info: MailInfo, raw: Buffer): Mail {
  const { exact, subject } = info;
  const common = { ...info, raw, files: parseDiff(info.patch) };
  if (!exact) {
    const prefix = subjectPrefixOf(subject);
    const title = subject.slice(prefix.length).replace(/\s+/g, ' ').trim();
    return { ...common, prefix, title, body: info.message.toString() };
  }
  const { subject: title, body } = splitCommitMessage(exact);
  const author = decodeCommitBytes(exact.name) || info.author;
  const email = decodeCommitBytes(exact.email) || info.email;
  return { ...common, author, email, prefix: subject.slice(0, -title.length), title, body };
}

/** Returns what `git am` strips from the front of a subject: any run of `Re:`, `[tags]`, colons and white space. */
export function subjectPrefixOf(subject: string): string {
  return /^(re:|\[[^\]]*\]|[\s:]+){0,9999}/i.exec(subject)?.[0] ?? '';
}
