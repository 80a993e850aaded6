import pLimit from 'p-limit';
import { Failure } from '../errors/failure.ts';
import { decodeBytes, partsOf } from '../git/commit-text.ts';
import { type MailInfo, readMail, splitMbox } from '../git/mail.ts';
import type { ScratchRepository } from '../git/scratch.ts';
import { type FileDiff, readDiff } from './diff.ts';
import { startsLikeAMail } from './unwrap-mail.ts';

export interface Mail extends MailInfo {
  readonly raw: Buffer;
  /** The subject as `git am` keeps it, and what it strips from the front. */
  readonly title: string;
  readonly prefix: string;
  /** The commit's message below its subject. `message` differs from it where that would mislead `git am`. */
  readonly body: string;
  readonly files: readonly FileDiff[];
}

const AT_ONCE = 4;

/** `prepare` may change each mail before git reads it. */
export async function readMails(
  scratch: ScratchRepository,
  mbox: Buffer,
  prepare?: (mail: Buffer) => Promise<Buffer>,
): Promise<Mail[]> {
  const mails = await mapMails(await splitMails(scratch, mbox), async (piece) => {
    const raw = prepare ? await prepare(piece) : piece;
    const info = await readMail(scratch, raw);
    return typeof info === 'string' ? info : mailFrom(info, raw);
  });
  return mails.map((mail, index) => {
    if (typeof mail === 'string') throw new Failure(`mail ${index + 1} cannot be read: ${mail}`);
    return mail;
  });
}

/**
 * Works on a few mails at a time. After an error it starts no more, and waits for those that have started: they write
 * into a scratch repository that the caller is about to remove.
 */
export async function mapMails<T, R>(mails: readonly T[], work: (mail: T, index: number) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  const errors: unknown[] = [];
  await pLimit(AT_ONCE).map(mails, async (mail, index) => {
    try {
      if (errors.length === 0) results[index] = await work(mail, index);
    } catch (error) {
      errors.push(error);
    }
  });
  if (errors.length > 0) throw errors[0];
  return results;
}

export async function splitMails(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer[]> {
  const groups: Buffer[][] = [];
  for (const piece of await splitMbox(scratch, mbox)) {
    // git also splits at a line of a message that looks like the start of a mail.
    const last = groups.at(-1);
    if (last && !startsLikeAMail(piece)) last.push(piece);
    else groups.push([piece]);
  }
  return groups.map((pieces) => Buffer.concat(pieces));
}

export function mailFrom(info: MailInfo, raw: Buffer): Mail {
  const { exact, subject } = info;
  const common = { ...info, raw, files: readDiff(info.patch) };
  if (!exact) {
    const prefix = prefixOf(subject);
    const title = subject.slice(prefix.length).replace(/\s+/g, ' ').trim();
    return { ...common, prefix, title, body: info.message.toString() };
  }
  const { subject: title, body } = partsOf(exact);
  const author = decodeBytes(exact.name) || info.author;
  const email = decodeBytes(exact.email) || info.email;
  return { ...common, author, email, prefix: subject.slice(0, -title.length), title, body };
}

/** What `git am` strips from the front of a subject. */
export function prefixOf(subject: string): string {
  return /^(re:|\[[^\]]*\]|[\s:])*/i.exec(subject)?.[0] ?? '';
}
