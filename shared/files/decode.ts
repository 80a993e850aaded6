import { Failure } from '../errors/failure.ts';

/** The text of a file that a person saved: UTF-8 or UTF-16, with or without a byte-order mark, and any line ends. */
export function decodeText(bytes: Uint8Array, source: string): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replaceAll('\ufeff', '').replace(/\r\n?/g, '\n');
  } catch {
    throw new Failure(`${source} is not UTF-8 or UTF-16 text`, 'save it as UTF-8');
  }
}
