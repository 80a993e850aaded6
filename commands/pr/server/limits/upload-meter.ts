import { countNewlines } from '../../series/patch-size.ts';
import { CostMeter } from '../../series/size-limit.ts';

const LITERAL = /\nGIT binary patch\r?\nliteral (\d{1,20})\r?\n/g;
const BASE64_HEADER = /\nContent-Transfer-Encoding: *base64/i;
const BASE64_LINE = /(?<=\n)(?:[A-Za-z0-9+/]{4}){15,19}(?=\r?\n)/g;
const LONGEST_MATCH = 64;

/**
 * Refuses the plain cases of `limits.unpacked` while patches arrive, without waiting for their end or for a turn. The
 * full check follows when the mails have been decoded.
 */
export class UploadMeter {
  readonly #meter: CostMeter;
  #tail = '';
  #hasBase64 = false;

  constructor(unpackedLimit: number) {
    this.#meter = new CostMeter(unpackedLimit);
  }

  add(chunk: Buffer): void {
    countNewlines(chunk, this.#meter);
    const fresh = chunk.toString('latin1');
    const text = this.#tail + fresh;
    for (const { 0: match, 1: size, index } of text.matchAll(LITERAL))
      if (index + match.length > this.#tail.length) this.#meter.add({ bytes: Number(size) });
    this.#tail = text.slice(-LONGEST_MATCH);
    this.#hasBase64 ||= BASE64_HEADER.test(text);
    if (!this.#hasBase64) return;
    const encoded = fresh.match(BASE64_LINE) ?? [];
    // The lines that they encode count in their place.
    this.#meter.add({ lines: -encoded.length });
    countNewlines(Buffer.from(encoded.join(''), 'base64'), this.#meter);
  }
}
