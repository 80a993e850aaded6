import { CostMeter } from '../../series/limits/cost-meter.ts';
import { meterLines } from '../../series/limits/patch-cost.ts';

const BINARY_LITERAL_HEADER = /\nGIT binary patch\r?\nliteral (\d{1,20})\r?\n/g;
const BASE64_HEADER = /\nContent-Transfer-Encoding: *base64/i;
const BASE64_LINE = /(?<=\n)(?:[A-Za-z0-9+/]{4}){15,19}(?=\r?\n)/g;
const MAX_HEADER_LENGTH = 64;

/**
 * Checks `limits.unpacked` while patches arrive, so that an obvious excess is refused without waiting for the end of
 * the upload or for a slot. The full check follows when the mails have been decoded.
 */
export class UploadMeter {
  readonly #meter: CostMeter;
  /** The end of the input so far, for finding a header that spans two chunks. */
  #tail = '';
  #hasBase64 = false;

  constructor(unpackedLimit: number) {
    this.#meter = new CostMeter(unpackedLimit);
  }

  /** Counts the chunk's lines and the declared sizes of its binary files. Throws once the limit is exceeded. */
  add(chunk: Buffer): void {
    meterLines(chunk, this.#meter);
    const chunkText = chunk.toString('latin1');
    const text = this.#tail + chunkText;
    for (const match of text.matchAll(BINARY_LITERAL_HEADER)) {
      const isCountedAlready = match.index + match[0].length <= this.#tail.length;
      if (!isCountedAlready) this.#meter.add({ bytes: Number(match[1]) });
    }
    this.#tail = text.slice(-MAX_HEADER_LENGTH);
    this.#hasBase64 ||= BASE64_HEADER.test(text);
    if (!this.#hasBase64) return;
    const base64Lines = chunkText.match(BASE64_LINE) ?? [];
    // Count the decoded lines instead of the base64 lines.
    this.#meter.add({ lines: -base64Lines.length });
    meterLines(Buffer.from(base64Lines.join(''), 'base64'), this.#meter);
  }
}
