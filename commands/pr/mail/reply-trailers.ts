import type { Ident } from '../../../shared/git/patches/apply-mbox.ts';
import { addTrailers } from '../../../shared/git/patches/mail-tools.ts';
import type { ScratchRepository } from '../../../shared/git/temp-repo/scratch-repository.ts';
import { type Mail, mapMails, readMails } from '../../../shared/requests/mail/read-mails.ts';
import { composeMail, formatForGitAm } from '../series/write/compose-mail.ts';
import { sanitizeAddressPart } from '../series/write/mail-headers.ts';
import { SCISSORS_LINE } from './detect-reply.ts';
import type { ThreadMail } from './read-thread.ts';

/** The `Reviewed-by`, `Acked-by` and `Tested-by` lines in a reply. */
interface ReplyTrailers {
  /** The trailers that name the reply's sender, in normal form. Only these are added to patches. */
  readonly own: readonly string[];
  /** The trailers that name somebody else or nobody, as they were written. */
  readonly foreign: readonly string[];
}

const REVIEW_TRAILER = /^(reviewed|acked|tested)-by:\s*(.*)/i;
/**
 * Matches `Name <address>` or an address alone, perhaps followed by a note such as `# arm64`. A mail program may have
 * put `<mailto:...>` inside the brackets.
 */
const TRAILER_VALUE =
  /^(?:([^<>]*?)\s*<([^\s<>]+@[^\s<>]+?)(?:\s*<mailto:[^<>]*>\s*)?>|([^\s<>]+@[^\s<>]+))(\s+#.*|\s+\[.*\]|\s+\(.*\))?$/;
/** Each of these ends the text that the sender wrote as a reply. */
const REPLY_TEXT_ENDS = [
  // A signature.
  /^-- $/m,
  // A patch.
  SCISSORS_LINE,
  /^diff --git /m,
  // A mail that is quoted without `>`, below "--- Original Message ---" or below its own headers.
  /^(-{3,} ?[\p{L} ]+ ?-{3,}|_{20,})\n+\*?\p{L}+ ?:/mu,
  /^From: .*\n(Sent|Date): /m,
];
const MAX_TRAILER_LENGTH = 500;
/** A trailer in a commit may be longer than in the reply, because the sender's name may have been added to it. */
const MAX_STORED_TRAILER_LENGTH = 2 * MAX_TRAILER_LENGTH;
const MAX_TRAILERS_PER_MAIL = 20;

/** Finds the trailers in a reply. A trailer counts only at the very start of a line, so a quoted one does not. */
export function parseReplyTrailers({ text, from }: Pick<ThreadMail, 'text' | 'from'>): ReplyTrailers {
  const replyText = REPLY_TEXT_ENDS.reduce((rest, end) => rest.split(end, 1)[0] ?? '', text);
  const lines = replyText.split('\n').filter((line) => line.length <= MAX_TRAILER_LENGTH && REVIEW_TRAILER.test(line));
  const own: string[] = [];
  const foreign: string[] = [];
  for (const written of [...new Set(lines)].slice(0, MAX_TRAILERS_PER_MAIL)) {
    const line = written.replaceAll('\u00a0', ' ').trim();
    const trailer = normalizeOwnTrailer(line, from);
    if (trailer === undefined) foreign.push(line);
    else own.push(trailer);
  }
  return { own, foreign };
}

/**
 * Adds trailers to the patches in an mbox; `trailersByPatch` has one list for each patch. Returns the new mbox, and for
 * each patch the trailers that it did not have before.
 */
export async function addTrailersToMbox(
  scratch: ScratchRepository,
  mbox: Buffer,
  trailersByPatch: readonly (readonly string[])[],
): Promise<{ mbox: Buffer; added: string[][] }> {
  const results = await mapMails(await readMails(scratch, mbox), async (mail, index) => {
    const added = trailersMissingFrom(mail, trailersByPatch[index] ?? []);
    const bytes = added.length === 0 ? formatForGitAm(mail, false) : await composeWithTrailers(scratch, mail, added);
    return { added, bytes };
  });
  return { mbox: Buffer.concat(results.map(({ bytes }) => bytes)), added: results.map(({ added }) => added) };
}

/** Returns a trailer in the form `Reviewed-by: Name <address>`, or undefined unless it names the sender alone. */
function normalizeOwnTrailer(line: string, sender: Ident): string | undefined {
  const [, verb = '', value = ''] = REVIEW_TRAILER.exec(line) ?? [];
  const [, writtenName, bracketedEmail, bareEmail, note = ''] = TRAILER_VALUE.exec(value) ?? [];
  const email = bracketedEmail ?? bareEmail;
  if (email?.toLowerCase() !== sender.email.toLowerCase() || isMisleading(writtenName, email, note)) return undefined;
  const name = writtenName || sanitizeAddressPart(sender.name).slice(0, MAX_TRAILER_LENGTH);
  return `${verb.charAt(0).toUpperCase()}${verb.slice(1).toLowerCase()}-by: ${name} <${email}>${note}`;
}

/** Checks for a second address or a control character, which could make a trailer pass for somebody else's. */
function isMisleading(name: string | undefined, email: string, note: string): boolean {
  const otherText = name === undefined || name === email ? note : name + note;
  return /[@<>]|[^\P{Cc}\t]/u.test(otherText) || /\p{Cc}/u.test(email);
}

/** Returns those of the trailers that a patch's message does not have yet, each once. */
function trailersMissingFrom(mail: Mail, trailers: readonly string[]): string[] {
  const messageLines = mail.message.toString().split('\n');
  const existing = messageLines.filter((line) => line.length <= MAX_STORED_TRAILER_LENGTH && REVIEW_TRAILER.test(line));
  const seenKeys = new Set(existing.map(trailerKeyOf));
  const missing: string[] = [];
  for (const trailer of trailers) {
    const key = trailerKeyOf(trailer);
    if (!seenKeys.has(key)) missing.push(trailer);
    seenKeys.add(key);
  }
  return missing;
}

/** Returns a trailer's kind and address, so that trailers which differ only in the name or the note count as one. */
function trailerKeyOf(trailer: string): string {
  return trailer.replace(/:.*<([^<>]+)>.*/, ' $1').toLowerCase();
}

async function composeWithTrailers(
  scratch: ScratchRepository,
  mail: Mail,
  trailers: readonly string[],
): Promise<Buffer> {
  const message = await addTrailers(scratch, Buffer.from(mail.body), trailers);
  // A mail that carries its commit's exact message in a header needs the trailers there too.
  const exactMessage = Buffer.from(`${mail.title}\n\n${message}`).toString('latin1');
  const exact = mail.exact && { ...mail.exact, message: exactMessage };
  return composeMail({ ...mail, message, exact });
}
