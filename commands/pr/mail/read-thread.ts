import { Failure } from '../../../shared/errors/failure.ts';
import { runMailinfo } from '../../../shared/git/patches/mail-tools.ts';
import type { ScratchRepository } from '../../../shared/git/temp-repo/scratch-repository.ts';
import { type Mail, mailFromInfo, mapMails, splitMails } from '../../../shared/requests/mail/read-mails.ts';
import { formatDiff } from '../../../shared/requests/patches/parse-diff.ts';
import { shortHash } from '../../../shared/text/hash.ts';
import { countPatches, hasTooManyMails, tooManyPatchesError } from '../series/limits/patch-count.ts';
import { normalizeInput, type ResavedAs } from '../series/read/normalize-input.ts';
import { restoreOriginalSender } from '../series/read/original-sender.ts';
import { composeMail } from '../series/write/compose-mail.ts';
import { type DecodedMail, decodeMail, stripPrivateHeaders } from './decode-mail.ts';

/** One mail of a thread that is being imported: a patch, a cover letter or a reply. */
export interface ThreadMail extends Omit<DecodedMail, 'messageId' | 'time'> {
  /** The Message-ID, or a hash of the mail's content if it has none. */
  readonly id: string;
  /** The mail's date in milliseconds since 1970, or the present if that date is missing or in the future. */
  readonly time: number;
  /** Whether the mail comes straight from `git format-patch`. `from` is then the patch's author, not a sender. */
  readonly isUnsent: boolean;
  /** The mail as `git am --scissors` reads it, or undefined if git cannot read it. */
  readonly mail: Mail | undefined;
  /** The mail as it may be stored: with its original sender, and without private headers. */
  readonly raw: Buffer;
  /** Set if the mail had to be converted back from UTF-16 or CRLF. */
  readonly resaved: ResavedAs | undefined;
}

const FORMAT_PATCH_SEPARATOR = /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\r?\n/;
const CONTENT_ID_LENGTH = 32;

/** Reads an mbox or a single mail, and returns the mails oldest first and without duplicates. */
export async function readThreadMails(
  scratch: ScratchRepository,
  input: Buffer,
  maxPatches: number,
): Promise<ThreadMail[]> {
  if (input.length === 0) throw new Failure('the input is empty', 'give a thread that was saved as an mbox');
  const { bytes, kind, resaved } = normalizeInput(input);
  if (kind === 'diff')
    throw new Failure('the input is a bare diff, not a mail', "'pr create' takes one, with '--title'");
  if (hasTooManyMails(bytes, maxPatches))
    throw new Failure(`the input has far more than ${maxPatches} mails (limits.patches)`, 'import it in parts');
  if (countPatches(bytes) > maxPatches) throw tooManyPatchesError(maxPatches);

  const isMbox = bytes.toString('latin1', 0, 5) === 'From ';
  const savedMails = isMbox ? await splitMails(scratch, bytes) : [bytes];
  const mails = await mapMails(savedMails, async (saved, index) => {
    try {
      return await parseThreadMail(scratch, saved, resaved);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      throw new Failure(`mail ${index + 1} cannot be read: ${error.message}`, ...error.hints).withCause(error);
    }
  });
  return withoutDuplicates(mails).sort((a, b) => a.time - b.time);
}

async function parseThreadMail(
  scratch: ScratchRepository,
  saved: Buffer,
  inputResaved: ResavedAs | undefined,
): Promise<ThreadMail> {
  const { bytes, isUnsent, hadCrlf } = undoMboxFormat(saved);
  const raw = stripPrivateHeaders(await restoreOriginalSender(bytes));
  const { messageId, parents, from, time = 0, subject, text, attachments } = await decodeMail(raw);

  const infoOrError = await runMailinfo(scratch, raw, true);
  // A reply that git cannot read still makes a comment, but a patch must not turn into one.
  if (typeof infoOrError === 'string' && subject.startsWith('[') && /^diff --git /m.test(text))
    throw new Failure(infoOrError);

  const now = Date.now();
  return {
    id: messageId ?? shortHash([from.email, time, subject, text.trim()].join('\n'), CONTENT_ID_LENGTH),
    parents,
    from,
    time: Math.max(0, Math.min(time || now, now)),
    subject,
    text,
    attachments,
    isUnsent,
    mail: typeof infoOrError === 'string' ? undefined : mailFromInfo(infoOrError, composeMail(infoOrError)),
    raw,
    resaved: inputResaved ?? (hadCrlf ? 'with CRLF line ends' : undefined),
  };
}

/** Removes a mail's mbox separator, converts CRLF to LF, and unescapes `>From ` lines as in the mboxrd format. */
function undoMboxFormat(saved: Buffer): { bytes: Buffer; isUnsent: boolean; hadCrlf: boolean } {
  let text = saved.toString('latin1');
  const isUnsent = FORMAT_PATCH_SEPARATOR.test(text);
  // `git format-patch` does not escape lines.
  const isEscaped = !isUnsent && text.startsWith('From ');
  text = text.replace(/^From .*\r?\n/, '');
  // Some programs write the separators of an mbox with LF, but keep the CRLF with which each mail was delivered.
  const hadCrlf = /^[^\n]*\r\n/.test(text);
  if (hadCrlf) text = text.replaceAll('\r\n', '\n');
  if (isEscaped) text = text.replace(/(?<=^|\n)>(>*From )/g, '$1');
  return { bytes: Buffer.from(text, 'latin1'), isUnsent, hadCrlf };
}

/** If a mail came both directly and through a list, the shorter copy is kept, because it lacks the list's footer. */
function withoutDuplicates(mails: readonly ThreadMail[]): ThreadMail[] {
  const mailsById = new Map<string, ThreadMail>();
  for (const mail of mails) {
    const earlierCopy = mailsById.get(mail.id);
    if (earlierCopy) requireSameDiff(earlierCopy, mail);
    if (!earlierCopy || mail.text.length < earlierCopy.text.length) mailsById.set(mail.id, mail);
  }
  return [...mailsById.values()];
}

/** Refuses two different patches with one Message-ID, since the order of the mails would decide which is imported. */
function requireSameDiff(a: ThreadMail, b: ThreadMail): void {
  const diffOf = ({ mail }: ThreadMail): string => formatDiff(mail?.files ?? []);
  if (diffOf(a) !== diffOf(b))
    throw new Failure(`two different patches have the Message-ID <${a.id}>`, 'remove the wrong one from the mbox');
}
