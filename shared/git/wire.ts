import { Failure } from '../errors/failure.ts';

/** Reads exact amounts from the start of a stream, and leaves the rest for somebody else. */
export class Wire {
  readonly #chunks: AsyncIterator<Buffer>;
  #pending: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Fewer bytes than were asked for mean that the stream has ended. */
  async take(length: number): Promise<Buffer> {
    const parts = [this.#pending];
    for (let size = this.#pending.length; size < length; ) {
      const next = await this.#chunks.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    const bytes = parts.length === 1 ? this.#pending : Buffer.concat(parts);
    this.#pending = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** As `take`, but the bytes stay to be read again. */
  async peek(length: number): Promise<Buffer> {
    const bytes = await this.take(length);
    this.putBack(bytes);
    return bytes;
  }

  /** Whatever comes next, without waiting for a certain amount. Empty at the end of the stream. */
  async takeAvailable(): Promise<Buffer> {
    await this.peek(1);
    return this.take(this.#pending.length);
  }

  putBack(bytes: Buffer): void {
    this.#pending = this.#pending.length === 0 ? bytes : Buffer.concat([bytes, this.#pending]);
  }

  async *rest(): AsyncGenerator<Buffer> {
    if (this.#pending.length > 0) yield this.#pending;
    yield* { [Symbol.asyncIterator]: () => this.#chunks };
  }
}

export interface Packets {
  readonly lines: readonly string[];
  /** As they came, to replay to git. */
  readonly bytes: Buffer;
}

const MOST_BYTES = 16 * 2 ** 20;

/** git's packets up to the next flush; nothing if the stream ends first. */
export async function readPackets(wire: Wire): Promise<Packets | undefined> {
  const [lines, parts]: [string[], Buffer[]] = [[], []];
  for (let size = 0; size <= MOST_BYTES; ) {
    const header = await wire.take(4);
    if (header.length < 4) return undefined;
    if (!/^[0-9a-f]{4}$/i.test(header.toString('latin1'))) throw new Failure('the client does not speak as git does');
    const length = Number.parseInt(header.toString('latin1'), 16);
    const payload = await wire.take(Math.max(0, length - 4));
    parts.push(header, payload);
    if (length === 0) return { lines, bytes: Buffer.concat(parts) };
    if (length > 4) lines.push(payload.toString().replace(/\n$/, ''));
    size += 4 + payload.length;
  }
  throw new Failure('the client names too many refs');
}

/** The lines as packets, and a flush. */
export function packets(lines: readonly string[]): string {
  const header = (line: string): string => (Buffer.byteLength(line) + 5).toString(16).padStart(4, '0');
  return `${lines.map((line) => `${header(line)}${line}\n`).join('')}0000`;
}
