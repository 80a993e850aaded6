import { Failure } from '../../errors/failure.ts';
import type { ByteReader } from './byte-reader.ts';

/** The packets of git's pkt-line format up to a flush packet. See gitprotocol-common(5). */
export interface Packets {
  readonly lines: readonly string[];
  /** The packets exactly as they arrived, so that they can be replayed to git. */
  readonly bytes: Buffer;
}

/** The flush packet, which ends a list of packets. */
export const FLUSH_PACKET = '0000';

/** Limits what a client can make a server hold in memory. */
const MAX_TOTAL_BYTES = 16 * 2 ** 20;

/** Reads a client's packets up to the next flush. Returns undefined if the stream ends first. */
export async function readPackets(reader: ByteReader): Promise<Packets | undefined> {
  const lines: string[] = [];
  const parts: Buffer[] = [];
  for (let size = 0; size <= MAX_TOTAL_BYTES; ) {
    const header = await reader.take(4);
    if (header.length < 4) return undefined;
    const headerText = header.toString('latin1');
    if (!/^[0-9a-f]{4}$/i.test(headerText)) throw new Failure("the client does not follow git's protocol");
    const length = Number.parseInt(headerText, 16);
    const payload = await reader.take(Math.max(0, length - 4));
    parts.push(header, payload);
    if (length === 0) return { lines, bytes: Buffer.concat(parts) };
    if (length > 4) lines.push(payload.toString().replace(/\n$/, ''));
    size += 4 + payload.length;
  }
  throw new Failure('the client names too many refs');
}

/** Encodes each line as a packet that ends in a newline, followed by a flush. */
export function encodePackets(lines: readonly string[]): string {
  return lines.map((line) => encodePacket(`${line}\n`)).join('') + FLUSH_PACKET;
}

/** Encodes one packet: its length in four hex digits, which count themselves, and then the text. */
export function encodePacket(text: string): string {
  return (Buffer.byteLength(text) + 4).toString(16).padStart(4, '0') + text;
}
