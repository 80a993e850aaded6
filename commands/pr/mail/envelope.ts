import type { Ident } from '../../../shared/git/am.ts';
import { asWindows1252 } from '../series/charset.ts';

/** A mail as its reader sees it. What `git am` makes of it is another matter. */
export interface Envelope {
  readonly messageId: string | undefined;
  /** The mails that it answers, the nearest first. */
  readonly parents: readonly string[];
  readonly from: Ident;
  readonly time: number | undefined;
  readonly subject: string;
  readonly text: string;
  readonly attachments: readonly string[];
}

/** The rest say how the mail got to whoever saved it, and whom else it went to. */
const KEPT_HEADERS =
  /^(from|date|subject|message-id|in-reply-to|references|mime-version|content-[\w-]+|x-git-relay-commit):/i;
const SIGNATURE = /^application\/(x-)?(pgp|pkcs7)-signature$/;
/** Of a thread, and of the elements in HTML. */
const MOST_DEPTH = 100;

export async function readEnvelope(raw: Buffer): Promise<Envelope> {
  const { default: PostalMime } = await import('postal-mime');
  const mail = await PostalMime.parse(raw);
  const email = mail.from?.address ?? '';
  const time = Date.parse(mail.date ?? '');
  const text = mail.text?.trim() ? mail.text : await textOfHtml(mail.html ?? '');
  return {
    messageId: idsIn(mail.messageId)[0] ?? (mail.messageId?.trim() || undefined),
    parents: [...new Set([...idsIn(mail.inReplyTo), ...idsIn(mail.references).reverse()])].slice(0, MOST_DEPTH),
    from: { name: asWindows1252(unquoted(mail.from?.name ?? '')) || email, email },
    time: Number.isNaN(time) ? undefined : time,
    subject: asWindows1252(mail.subject ?? '')
      .replace(/\s+/g, ' ')
      .trim(),
    text: asWindows1252(text).replace(/\r\n/g, '\n').replaceAll('\0', ''),
    attachments: mail.attachments.flatMap(({ filename, mimeType }) =>
      SIGNATURE.test(mimeType) ? [] : asWindows1252(filename ?? mimeType),
    ),
  };
}

/** The mail with only those headers that anybody may see. */
export function withoutDelivery(raw: Buffer): Buffer {
  const text = raw.toString('latin1');
  const end = text.includes('\n\n') ? text.indexOf('\n\n') : text.length;
  const headers = text
    .slice(0, end)
    .split(/\n(?![ \t])/)
    .filter((header) => KEPT_HEADERS.test(header));
  return Buffer.from(headers.join('\n') + text.slice(end), 'latin1');
}

/** A name may have its quotes inside an encoded word, where git removes them too. */
function unquoted(name: string): string {
  return /^"((?:[^"\\]|\\.)*)"$/.exec(name)?.[1]?.replace(/\\(.)/g, '$1') ?? name;
}

function idsIn(header: string | undefined): string[] {
  return header?.match(/(?<=<)[^<>\s]+(?=>)/g) ?? [];
}

/** Quotations come out behind `>`, as in a plain reply. */
async function textOfHtml(html: string): Promise<string> {
  if (html === '') return '';
  const { convert } = await import('html-to-text');
  const selectors = [
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true } },
    { selector: 'a[href^="mailto:"]', format: 'inline' },
    { selector: 'img', format: 'skip' },
  ];
  return convert(html, { wordwrap: false, selectors, limits: { maxDepth: MOST_DEPTH } }).replaceAll('\u00a0', ' ');
}
