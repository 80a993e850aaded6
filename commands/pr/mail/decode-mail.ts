import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/patches/apply-mbox.ts';
import { latin1ToWindows1252 } from '../series/read/western-charsets.ts';

/** A mail as a mail program shows it, with its thread headers. `Mail` is the same mail as `git am` reads it. */
export interface DecodedMail {
  readonly messageId: string | undefined;
  /** The Message-IDs of the mails above this one in its thread, the nearest first. */
  readonly parents: readonly string[];
  readonly from: Ident;
  /** The `Date:` header in milliseconds since 1970, or undefined if it is missing or invalid. */
  readonly time: number | undefined;
  readonly subject: string;
  /** The body as plain text, converted from HTML if the mail has no other. */
  readonly text: string;
  /** The file name, or else the MIME type, of each attachment other than a signature. */
  readonly attachments: readonly string[];
}

/** The headers that may be stored. The others reveal how the mail reached whoever saved it, and who else got it. */
const PUBLIC_HEADER =
  /^(from|date|subject|message-id|in-reply-to|references|mime-version|content-[\w-]+|x-git-relay-commit):/i;
const SIGNATURE_MIME_TYPE = /^application\/(x-)?(pgp|pkcs7)-signature$/;
const MAX_THREAD_DEPTH = 100;
const MAX_HTML_DEPTH = 100;
/** The time to parse nested tags grows with the square of their number. */
const MAX_HTML_TAGS = 20_000;

/** Decodes the headers and the MIME body of a mail. Throws if it has too many parts or tags. */
export function decodeMail(raw: Buffer): Promise<DecodedMail> {
  return decodeWithLibraries(raw).catch((error) => {
    throw new Failure(messageOf(error)).withCause(error);
  });
}

async function decodeWithLibraries(raw: Buffer): Promise<DecodedMail> {
  // The mail libraries are loaded on first use, which keeps the start of other commands fast.
  const { default: PostalMime } = await import('postal-mime');
  const mail = await PostalMime.parse(raw);
  const email = mail.from?.address ?? '';
  const name = latin1ToWindows1252(unquoteDisplayName(mail.from?.name ?? ''));
  const time = Date.parse(mail.date ?? '');
  const subject = latin1ToWindows1252(mail.subject ?? '');
  const text = mail.text?.trim() ? mail.text : await convertHtmlToText(mail.html ?? '');
  // `References:` starts at the root of the thread.
  const parents = new Set([...messageIdsIn(mail.inReplyTo), ...messageIdsIn(mail.references).reverse()]);
  const attachments = mail.attachments.filter(({ mimeType }) => !SIGNATURE_MIME_TYPE.test(mimeType));
  return {
    messageId: messageIdsIn(mail.messageId)[0] ?? (mail.messageId?.trim() || undefined),
    parents: [...parents].slice(0, MAX_THREAD_DEPTH),
    from: { name: name || email, email },
    time: Number.isNaN(time) ? undefined : time,
    subject: subject.replace(/\s+/g, ' ').trim(),
    text: latin1ToWindows1252(text).replace(/\r\n/g, '\n').replaceAll('\0', ''),
    attachments: attachments.map(({ filename, mimeType }) => latin1ToWindows1252(filename ?? mimeType)),
  };
}

/** Removes headers such as `Received`, `To` and `Cc`, because everybody who can read a request can read its mails. */
export function stripPrivateHeaders(raw: Buffer): Buffer {
  const text = raw.toString('latin1');
  const headersEnd = text.includes('\n\n') ? text.indexOf('\n\n') : text.length;
  const headers = text.slice(0, headersEnd).split(/\n(?![ \t])/);
  const publicHeaders = headers.filter((header) => PUBLIC_HEADER.test(header));
  return Buffer.from(publicHeaders.join('\n') + text.slice(headersEnd), 'latin1');
}

/** Removes the quotes that were inside an encoded word, as git does. The MIME parser removes only those outside. */
function unquoteDisplayName(name: string): string {
  const quotedText = /^"((?:[^"\\]|\\.)*)"$/.exec(name)?.[1];
  return quotedText === undefined ? name : quotedText.replace(/\\(.)/g, '$1');
}

/** Returns the Message-IDs in a header, without their angle brackets. */
function messageIdsIn(header: string | undefined): string[] {
  return header?.match(/(?<=<)[^<>\s]+(?=>)/g) ?? [];
}

/** Converts an HTML body to plain text. Quoted lines start with `>`, as in a plain reply. */
async function convertHtmlToText(html: string): Promise<string> {
  if (html === '') return '';
  if (html.split(/<[a-z]/i, MAX_HTML_TAGS + 2).length > MAX_HTML_TAGS + 1)
    throw new Failure(`it has no plain text, and its HTML has more than ${MAX_HTML_TAGS} tags`);
  const { convert } = await import('html-to-text');
  const selectors = [
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true } },
    { selector: 'a[href^="mailto:"]', format: 'inline' },
    { selector: 'img', format: 'skip' },
  ];
  return convert(html, { wordwrap: false, selectors, limits: { maxDepth: MAX_HTML_DEPTH } }).replaceAll('\u00a0', ' ');
}
