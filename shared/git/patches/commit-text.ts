import { isUtf8 } from 'node:buffer';

// `git am` changes some authors and messages: it ends a message at `---`, drops a leading `[tag]`, and so on. The mail
// for such a commit therefore shows a version that is safe for `git am`, and carries the exact one in an extra header.

/** A commit's author and message. The strings hold one character per byte, since a commit need not be UTF-8. */
export interface CommitText {
  readonly name: string;
  readonly email: string;
  /** The date as a commit stores it: seconds since 1970, and a time zone. */
  readonly date: string;
  readonly message: string;
}

/** A commit's author and message as the ordinary headers and the body of a mail show them. */
export interface MailText {
  readonly author: string;
  readonly email: string;
  readonly date: string;
  readonly subject: string;
  readonly message: Buffer;
}

/** The mail header that holds a commit's exact author and message, in base64. */
export const EXACT_TEXT_HEADER = 'X-Git-Relay-Commit';

/** The decoded value of the header: `<name> <<email>> <date>`, a newline, and the message. */
const EXACT_TEXT_FORMAT = /^([^<>\n\0]*) <([^<>\n\0]*)> ((?:0|[1-9]\d{0,15}) [+-]\d{4})\n([^\0]*)$/;
const SAFE_NAME = /^[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}'._-]| (?! ))*(?<=[\p{L}\p{M}\p{N}])$/u;
const SAFE_EMAIL = /^[\w+][\w.+=%[\]-]*@[\w.-]*\w$/;
/** `git mailinfo` replaces a longer name with the address. */
const MAX_NAME_LENGTH = 60;
/** Matches the start of each line that `git am` takes for the end of the message. */
const ENDS_THE_MESSAGE = /(?<=^|\n)(?=---|diff -|Index: )/g;
/** Matches the start of a body whose first line `git am` takes for a header. */
const IN_BODY_HEADER = /^(?=(From|Subject|Date):|\[PATCH\]|>From )/i;
const UTF8_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** A subject that `git am` would shorten (`Re:`, `[tag]`, `:`) or decode (`=?`). */
const UNSAFE_SUBJECT = /^(re:|[[:])|=\?/i;
/** A body with white space that git would clean up, a line like an mbox separator, or a control character. */
const UNSAFE_BODY = /^\s|(^|\n)From [^\n]*\d\d:\d\d|[ \t]\n|\n\n\n|[^\P{Cc}\n\t]/u;
/** 1 January 2000, which a mail shows in place of a date that git cannot read there. */
const FALLBACK_DATE = '946684800 +0000';

/** Checks whether `git format-patch` and `git am` are sure to keep this author and message unchanged. */
export function survivesMail(text: CommitText): boolean {
  const { author, subject, message } = mailTextOf(text);
  const body = message.toString();
  const keepsAuthor =
    Buffer.from(author).toString('latin1') === text.name &&
    text.name.length <= MAX_NAME_LENGTH &&
    SAFE_NAME.test(author) &&
    SAFE_EMAIL.test(text.email);
  const rebuiltMessage = body ? `${subject}\n\n${body}` : `${subject}\n`;
  const keepsMessage =
    Buffer.from(rebuiltMessage).toString('latin1') === text.message &&
    !UNSAFE_SUBJECT.test(subject) &&
    !UNSAFE_BODY.test(body);
  return keepsAuthor && hasMailableDate(text) && keepsMessage;
}

/** Returns the closest text that cannot make `git am` cut the message short, or apply part of it as a patch. */
export function mailTextOf(text: CommitText): MailText {
  const { subject, body } = splitCommitMessage(text);
  const name = toOneLine(decodeCommitBytes(text.name)).replaceAll('@', ' at ');
  const safeBody = body.replaceAll('\r\n', '\n').replace(ENDS_THE_MESSAGE, ' ').replace(IN_BODY_HEADER, ' ');
  return {
    author: /[\p{L}\p{N}]/u.test(name) ? name : 'unknown',
    email: SAFE_EMAIL.test(text.email) ? text.email : 'unknown@invalid',
    date: formatMailDate(hasMailableDate(text) ? text.date : FALLBACK_DATE),
    subject,
    message: Buffer.from(safeBody),
  };
}

/** Splits a commit's message, for display, into its subject on one line and its body. */
export function splitCommitMessage({ message }: CommitText): { subject: string; body: string } {
  const lines = decodeCommitBytes(message).trim().split('\n');
  const isBlank = (line: string): boolean => line.trim() === '';
  const end = lines.some(isBlank) ? lines.findIndex(isBlank) : lines.length;
  const start = lines.findIndex((line, index) => index > end && !isBlank(line));
  return {
    subject: toOneLine(lines.slice(0, end).join(' ')) || '(no subject)',
    body: start === -1 ? '' : `${lines.slice(start).join('\n')}\n`,
  };
}

/** Returns the header line, folded, that carries a commit's exact author and message in a mail. */
export function formatExactTextHeader({ name, email, date, message }: CommitText): string {
  const encoded = Buffer.from(`${name} <${email}> ${date}\n${message}`, 'latin1').toString('base64');
  return `${EXACT_TEXT_HEADER}:${encoded.replace(/.{1,76}/g, '\n $&')}`;
}

/**
 * Returns the exact author and message from a mail's header, if the visible part of the mail agrees with them. So the
 * header can neither undo an edit of the mail nor hide words from its reader.
 */
export function parseExactTextHeader(mail: Buffer, visible: MailText): CommitText | undefined {
  const headers = mail.toString('latin1', 0, Math.max(0, mail.indexOf('\n\n')));
  const header = headers.split(/\n(?![ \t])/).find((line) => line.startsWith(`${EXACT_TEXT_HEADER}:`)) ?? '';
  const match = EXACT_TEXT_FORMAT.exec(
    Buffer.from(header.slice(EXACT_TEXT_HEADER.length + 1), 'base64').toString('latin1'),
  );
  if (!match) return undefined;
  const [, name = '', email = '', date = '', message = ''] = match;
  const text = { name, email, date, message };
  return saysTheSame(visible, mailTextOf(text)) ? text : undefined;
}

/** Compares two mail texts, allowing for what mail changes: punctuation in the name, subject tags and white space. */
function saysTheSame(visible: MailText, expected: MailText): boolean {
  const lettersOf = (words: string): string => words.replace(/[^\p{L}\p{N}]/gu, '');
  const withoutSpaces = (bytes: Buffer): string => bytes.toString().replace(/\s/g, '');
  const tags = visible.subject.slice(0, -expected.subject.length);
  return (
    (lettersOf(visible.author) === lettersOf(expected.author) || visible.author === expected.email) &&
    visible.email === expected.email &&
    visible.date === expected.date &&
    visible.subject.endsWith(expected.subject) &&
    /^(\[[^\]]*\]|\s){0,9999}$/.test(tags) &&
    withoutSpaces(visible.message) === withoutSpaces(expected.message)
  );
}

/** Decodes a string of one character per byte as git does for a commit: as UTF-8, and invalid bytes as Latin-1. */
export function decodeCommitBytes(bytes: string): string {
  const buffer = Buffer.from(bytes, 'latin1');
  if (isUtf8(buffer)) return buffer.toString();
  return bytes.replace(UTF8_OR_BYTE, (sequence) => {
    const part = Buffer.from(sequence, 'latin1');
    return isUtf8(part) ? part.toString() : sequence;
  });
}

function toOneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** Checks whether git can read this date in a mail: it takes the years 1970 to 2099, and only real time zones. */
function hasMailableDate({ date }: CommitText): boolean {
  const seconds = Number.parseInt(date, 10);
  return seconds > 86_400 && seconds < 4e9 && / (?!-0000)[+-](0\d|1[0-4])[0-5]\d$/.test(date);
}

/** Converts a commit's date to the format of a mail's `Date` header. */
function formatMailDate(date: string): string {
  const [seconds = '', zone = ''] = date.split(' ');
  const offsetMinutes = (Number(zone.slice(1, 3)) * 60 + Number(zone.slice(3))) * (zone.startsWith('-') ? -1 : 1);
  return new Date((Number(seconds) + offsetMinutes * 60) * 1000).toUTCString().replace('GMT', zone);
}
