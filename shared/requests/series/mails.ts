import pLimit from 'p-limit';
import { Failure } from '../../errors/failure.ts';
import { type MailInfo, readMail, splitMbox } from '../../git/mail.ts';
import type { Scratch } from '../../git/scratch.ts';
import { type FileDiff, readDiff } from '../diff.ts';
import { startsLikeAMail } from './unwrap.ts';

export interface Mail extends MailInfo {
  readonly raw: Buffer;
  /** The subject as `git am` keeps it, and what it strips from the front. */
  readonly title: string;
  readonly prefix: string;
  readonly files: readonly FileDiff[];
}

const AT_ONCE = 4;

export async function readMails(scratch: Scratch, mbox: Buffer): Promise<Mail[]> {
  const mails = await pLimit(AT_ONCE).map(await splitMails(scratch, mbox), async (raw) => {
    const info = await readMail(scratch, raw);
    return typeof info === 'string' ? info : mailFrom(info, raw);
  });
  return mails.map((mail, index) => {
    if (typeof mail === 'string') throw new Failure(`mail ${index + 1} cannot be read: ${mail}`);
    return mail;
  });
}

export async function splitMails(scratch: Scratch, mbox: Buffer): Promise<Buffer[]> {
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
  const prefix = /^(re:|\[[^\]]*\]|[\s:])*/i.exec(info.subject)?.[0] ?? '';
  const title = info.subject.slice(prefix.length).replace(/\s+/g, ' ').trim();
  return { ...info, raw, prefix, title, files: readDiff(info.patch) };
}
