import { isUtf8 } from 'node:buffer';

// `git am` changes some authors and messages: it ends a message at `---`, drops a leading `[tag]`, and so on. The mail
// of such a commit has a version that is safe for `git am`, and the exact one in a header of its own.

/** A commit's author and message. The strings hold one character per byte, since a commit need not be UTF-8. */
export interface CommitText {
  readonly name: string;
  readonly email: string;
  /** As in the commit: seconds since 1970, and a time zone. */
  readonly date: string;
  readonly message: string;
}

/** What the ordinary headers and the body of a mail say. */
export interface MailText {
  readonly author: string;
  readonly email: string;
  readonly date: string;
  readonly subject: string;
  readonly message: Buffer;
}

export const EXACT_HEADER = 'X-Git-Relay-Commit';

const ENCODED = /^([^<>\n\0]*) <([^<>\n\0]*)> ((?:0|[1-9]\d{0,15}) [+-]\d{4})\n([^\0]*)$/;
const SAFE_NAME = /^[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}'._-]| (?! ))*(?<=[\p{L}\p{M}\p{N}])$/u;
const SAFE_EMAIL = /^[\w+][\w.+=%[\]-]*@[\w.-]*\w$/;
/** mailinfo replaces a longer name with the address. */
const LONGEST_NAME = 60;
const ENDS_THE_MESSAGE = /(?<=^|\n)(?=---|diff -|Index: )/g;
const IN_BODY_HEADER = /^(?=(From|Subject|Date):|\[PATCH\]|>From )/i;
const UTF8_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Whether `git format-patch` and `git am` are sure to keep this author and message. */
export function survivesMail(text: CommitText): boolean {
  const { author, subject, message } = mailTextOf(text);
  const body = message.toString();
  return (
    Buffer.from(author).toString('latin1') === text.name &&
    SAFE_NAME.test(author) &&
    text.name.length <= LONGEST_NAME &&
    SAFE_EMAIL.test(text.email) &&
    hasMailDate(text) &&
    Buffer.from(`${subject}\n${body && `\n${body}`}`).toString('latin1') === text.message &&
    !/^(re:|[[:])|=\?/i.test(subject) &&
    !/^\s|(^|\n)From [^\n]*\d\d:\d\d|[ \t]\n|\n\n\n|[^\P{Cc}\n\t]/u.test(body)
  );
}

/** The nearest text that cannot make `git am` cut the message short or apply a part of it. */
export function mailTextOf(text: CommitText): MailText {
  const { subject, body } = partsOf(text);
  const name = oneLine(decodeBytes(text.name)).replaceAll('@', ' at ');
  const safeBody = body.replaceAll('\r\n', '\n').replace(ENDS_THE_MESSAGE, ' ').replace(IN_BODY_HEADER, ' ');
  return {
    author: /[\p{L}\p{N}]/u.test(name) ? name : 'unknown',
    email: SAFE_EMAIL.test(text.email) ? text.email : 'unknown@invalid',
    date: mailDate(hasMailDate(text) ? text.date : '946684800 +0000'),
    subject,
    message: Buffer.from(safeBody),
  };
}

/** The subject on one line, and the rest of the message, for people to read. */
export function partsOf({ message }: CommitText): { subject: string; body: string } {
  const lines = decodeBytes(message).trim().split('\n');
  const isBlank = (line: string): boolean => line.trim() === '';
  const end = lines.some(isBlank) ? lines.findIndex(isBlank) : lines.length;
  const start = lines.findIndex((line, index) => index > end && !isBlank(line));
  return {
    subject: oneLine(lines.slice(0, end).join(' ')) || '(no subject)',
    body: start === -1 ? '' : `${lines.slice(start).join('\n')}\n`,
  };
}

export function exactHeader({ name, email, date, message }: CommitText): string {
  const encoded = Buffer.from(`${name} <${email}> ${date}\n${message}`, 'latin1').toString('base64');
  return `${EXACT_HEADER}:${encoded.replace(/.{1,76}/g, '\n $&')}`;
}

/**
 * The exact text in a mail's header. It counts only if the rest of the mail says the same, so that the header can
 * neither undo an edit of the mail nor hide words from whoever reads it.
 */
export function exactTextIn(mail: Buffer, visible: MailText): CommitText | undefined {
  const headers = mail.toString('latin1', 0, Math.max(0, mail.indexOf('\n\n')));
  const header = headers.split(/\n(?![ \t])/).find((line) => line.startsWith(`${EXACT_HEADER}:`)) ?? '';
  const match = ENCODED.exec(Buffer.from(header.slice(EXACT_HEADER.length + 1), 'base64').toString('latin1'));
  if (!match) return undefined;
  const [, name = '', email = '', date = '', message = ''] = match;
  const text = { name, email, date, message };
  const expected = mailTextOf(text);
  const letters = (words: string): string => words.replace(/[^\p{L}\p{N}]/gu, '');
  const unspaced = (bytes: Buffer): string => bytes.toString().replace(/\s/g, '');
  const tags = visible.subject.slice(0, -expected.subject.length);
  const agrees =
    (letters(visible.author) === letters(expected.author) || visible.author === expected.email) &&
    visible.email === expected.email &&
    visible.date === expected.date &&
    visible.subject.endsWith(expected.subject) &&
    /^(\[[^\]]*\]|\s)*$/.test(tags) &&
    unspaced(visible.message) === unspaced(expected.message);
  return agrees ? text : undefined;
}

/** Reads bytes as git does when it makes a commit: as UTF-8, and any that are not as Latin-1. */
export function decodeBytes(bytes: string): string {
  const whole = Buffer.from(bytes, 'latin1');
  if (isUtf8(whole)) return whole.toString();
  return bytes.replace(UTF8_OR_BYTE, (sequence) => {
    const part = Buffer.from(sequence, 'latin1');
    return isUtf8(part) ? part.toString() : sequence;
  });
}

function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** git reads the years 1970 to 2099 in a mail, and only time zones that exist. */
function hasMailDate({ date }: CommitText): boolean {
  const seconds = Number.parseInt(date, 10);
  return seconds > 86_400 && seconds < 4e9 && / (?!-0000)[+-](0\d|1[0-4])[0-5]\d$/.test(date);
}

function mailDate(date: string): string {
  const [seconds = '', zone = ''] = date.split(' ');
  const minutes = (Number(zone.slice(1, 3)) * 60 + Number(zone.slice(3))) * (zone.startsWith('-') ? -1 : 1);
  return new Date((Number(seconds) + minutes * 60) * 1000).toUTCString().replace('GMT', zone);
}
