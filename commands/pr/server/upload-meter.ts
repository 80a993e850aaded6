import { countNewlines } from '../../../shared/requests/series/patch-size.ts';
import { CostMeter } from '../../../shared/requests/size-limit.ts';

const LITERAL = /\nGIT binary patch\r?\nliteral (\d{1,20})\r?\n/g;
const LONGEST_MATCH = 64;

/**
 * Refuses the plain cases of `limits.unpacked` while patches arrive, without waiting for their end or for a turn. The
 * full check follows when the mails have been decoded.
 */
export class UploadMeter {
  readonly #meter: CostMeter;
  #tail = '';

  constructor(unpackedLimit: number) {
    this.#meter = new CostMeter(unpackedLimit);
  }

  add(chunk: Buffer): void {
    countNewlines(chunk, this.#meter);
    const text = this.#tail + chunk.toString('latin1');
    for (const { 0: match, 1: size, index } of text.matchAll(LITERAL))
      if (index + match.length > this.#tail.length) this.#meter.add({ bytes: Number(size) });
    this.#tail = text.slice(-LONGEST_MATCH);
  }
}
