import { decodeCommitBytes } from '../../../../shared/git/patches/commit-text.ts';
import { formatFromHeader } from '../write/mail-headers.ts';
import { recodeWesternWords } from './western-charsets.ts';

interface HeaderAddress {
  readonly name: string;
  readonly address: string;
}

/**
 * Matches how a list names a sender whose address it has replaced with its own: `Rae via kiln-devel`, `'Rae' via Kiln`.
 */
const NAME_VIA_LIST = /^['"]?(.+?)['"]? \(?via \S/;
/** The headers in which lists keep the sender's address if they add no `X-Original-From`, the most reliable first. */
const FALLBACK_HEADERS = ['reply-to', 'cc', 'x-original-sender'];
const MAX_HEADER_LENGTH = 4000;

/** Checks whether a sender's name shows that a mailing list has rewritten the `From:` header. */
export function isNameFromMailingList(name: string): boolean {
  return NAME_VIA_LIST.test(name.slice(0, MAX_HEADER_LENGTH));
}

/**
 * Returns the mail with the `From:` header that it had before a mailing list rewrote it. The mail is returned unchanged
 * if its other headers do not give the original sender.
 */
export async function restoreOriginalSender(mail: Buffer): Promise<Buffer> {
  const headersEnd = Math.max(0, mail.indexOf('\n\n'));
  const headers = mail.toString('latin1', 0, headersEnd).split(/\n(?![ \t])/);
  const fromIndex = indexOfHeader(headers, 'from');
  const mayNameSender = ['x-original-from', ...FALLBACK_HEADERS].some((name) => indexOfHeader(headers, name) !== -1);
  if (fromIndex === -1 || !mayNameSender) return mail;

  const sender = await findOriginalSender(headers);
  if (!sender) return mail;
  headers[fromIndex] = formatFromHeader(sender.name, sender.address);
  return Buffer.concat([Buffer.from(headers.join('\n'), 'latin1'), mail.subarray(headersEnd)]);
}

async function findOriginalSender(headers: readonly string[]): Promise<HeaderAddress | undefined> {
  const [list] = await parseAddressHeader(headers, 'from');
  const senderName = NAME_VIA_LIST.exec(list?.name ?? '')?.[1];
  const [originalFrom] = await parseAddressHeader(headers, 'x-original-from');
  if (originalFrom)
    return { name: originalFrom.name || senderName || originalFrom.address, address: originalFrom.address };
  if (senderName === undefined) return undefined;

  for (const headerName of FALLBACK_HEADERS) {
    for (const { name, address } of await parseAddressHeader(headers, headerName)) {
      // `X-Original-Sender` has only an address, so there is no name to compare.
      const isSender = name === senderName || address === senderName || headerName === 'x-original-sender';
      if (isSender && address !== list?.address) return { name: name || senderName, address };
    }
  }
  return undefined;
}

/** Returns the people in the first header of this name, with their names decoded. */
async function parseAddressHeader(headers: readonly string[], headerName: string): Promise<HeaderAddress[]> {
  // The library is loaded only when a mail needs it, which keeps the start of other commands fast.
  const { addressParser, decodeWords } = await import('postal-mime');
  const header = headers[indexOfHeader(headers, headerName)] ?? '';
  const value = header.slice(headerName.length + 1, MAX_HEADER_LENGTH).replace(/\r?\n/g, '');
  const people: HeaderAddress[] = [];
  for (const { name, address } of addressParser(recodeWesternWords(decodeCommitBytes(value)))) {
    if (address?.includes('@')) people.push({ name: decodeWords(name), address });
  }
  return people;
}

function indexOfHeader(headers: readonly string[], lowerCaseName: string): number {
  return headers.findIndex((header) => header.toLowerCase().startsWith(`${lowerCaseName}:`));
}
