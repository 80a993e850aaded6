import { decodeBytes } from '../../../shared/git/commit-text.ts';
import { recodeWesternWords } from './charset.ts';
import { fromHeader } from './compose.ts';

/** How a list names a sender whose address it has replaced with its own: `Rae via kiln-devel`, `'Rae' via Kiln`. */
const VIA = /^['"]?(.+?)['"]? \(?via \S/;
/** Where lists keep the address, the most reliable first. The last has no name beside it. */
const ORIGINAL_IN = ['reply-to', 'cc', 'x-original-sender'];
const LONGEST_HEADER = 4000;

export function looksRewritten(name: string): boolean {
  return VIA.test(name.slice(0, LONGEST_HEADER));
}

/** The mail with the `From:` that it had before a mailing list rewrote it, if its other headers tell. */
export async function restoreSender(mail: Buffer): Promise<Buffer> {
  const end = Math.max(0, mail.indexOf('\n\n'));
  const headers = mail.toString('latin1', 0, end).split(/\n(?![ \t])/);
  const indexOf = (name: string): number => headers.findIndex((line) => line.toLowerCase().startsWith(`${name}:`));
  const from = indexOf('from');
  if (from === -1 || ['x-original-from', ...ORIGINAL_IN].every((name) => indexOf(name) === -1)) return mail;

  const { addressParser, decodeWords } = await import('postal-mime');
  const peopleIn = (header: string): { name: string; address: string }[] => {
    const value = (headers[indexOf(header)] ?? '').slice(header.length + 1, LONGEST_HEADER).replace(/\r?\n/g, '');
    return addressParser(recodeWesternWords(decodeBytes(value))).flatMap(({ name, address }) =>
      address?.includes('@') ? { name: decodeWords(name), address } : [],
    );
  };
  const [list] = peopleIn('from');
  const name = VIA.exec(list?.name ?? '')?.[1];
  const [stated] = peopleIn('x-original-from');
  const namesakes = ORIGINAL_IN.flatMap((header) =>
    peopleIn(header).filter((one) => one.name === name || one.address === name || header === 'x-original-sender'),
  );
  const sender = stated ?? (name === undefined ? undefined : namesakes.find((one) => one.address !== list?.address));
  if (!sender) return mail;
  headers[from] = fromHeader(sender.name || name || sender.address, sender.address);
  return Buffer.concat([Buffer.from(headers.join('\n'), 'latin1'), mail.subarray(end)]);
}
