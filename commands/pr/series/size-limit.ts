import { Failure } from '../../../shared/errors/failure.ts';

/** What it takes to apply a series. Each amount is limited in proportion to `limits.unpacked`. */
export interface Cost {
  /** New content once it is unpacked, copies of files included. */
  readonly bytes: number;
  /** The whole size of each file, for each time that it changes. */
  readonly rewritten: number;
  readonly lines: number;
  /** Changes of a file, or objects in a pack. */
  readonly files: number;
}

const REWRITTEN_PER_BYTE = 4;
const BYTES_PER_LINE = 32;
const BYTES_PER_FILE = 2048;

export class TooLarge extends Failure {}

/** Adds up costs, and throws as soon as one is past its limit. */
export class CostMeter {
  readonly total = { bytes: 0, rewritten: 0, lines: 0, files: 0 };
  readonly #limit: number;
  readonly #onGrowth: ((total: Cost) => void) | undefined;

  constructor(unpackedLimit: number, onGrowth?: (total: Cost) => void) {
    this.#onGrowth = onGrowth;
    this.#limit = unpackedLimit;
  }

  add(cost: Partial<Cost>): void {
    for (const name of ['bytes', 'rewritten', 'lines', 'files'] as const) this.total[name] += cost[name] ?? 0;
    const excess = this.#excess();
    if (excess) throw new TooLarge(`${excess} (limits.unpacked)`, 'leave out large files, or split it up');
    this.#onGrowth?.(this.total);
  }

  #excess(): string | undefined {
    const { bytes, rewritten, lines, files } = this.total;
    const mostRewritten = this.#limit * REWRITTEN_PER_BYTE;
    const mostLines = Math.ceil(this.#limit / BYTES_PER_LINE);
    const mostFiles = Math.ceil(this.#limit / BYTES_PER_FILE);
    if (bytes > this.#limit) return `the series unpacks to more than ${formatSize(this.#limit)}`;
    if (rewritten > mostRewritten) return `the series rewrites more than ${formatSize(mostRewritten)} of files`;
    if (lines > mostLines) return `the series has more than ${mostLines} lines`;
    return files > mostFiles ? `the series changes more than ${mostFiles} files` : undefined;
  }
}

export function formatSize(bytes: number): string {
  const power = [3, 2, 1].find((candidate) => bytes >= 1024 ** candidate && bytes % 1024 ** candidate === 0) ?? 0;
  return `${bytes / 1024 ** power} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}
