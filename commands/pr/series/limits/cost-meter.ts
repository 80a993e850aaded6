import { Failure } from '../../../../shared/errors/failure.ts';

/** The work that it takes to unpack and apply a series. Each amount has a limit in proportion to `limits.unpacked`. */
export interface SeriesCost {
  /** The bytes of new content once it is unpacked, including copies of files. */
  readonly bytes: number;
  /** The whole size in bytes of each changed file, counted again each time that the file changes. */
  readonly rewritten: number;
  readonly lines: number;
  /** The number of changes to files, or of objects in a pack. */
  readonly files: number;
}

// How the other limits follow from `limits.unpacked`, which is in bytes.
const REWRITTEN_BYTES_PER_BYTE = 4;
const BYTES_PER_LINE = 32;
const BYTES_PER_FILE = 2048;

const SIZE_UNITS = [
  { name: 'GiB', bytes: 1024 ** 3 },
  { name: 'MiB', bytes: 1024 ** 2 },
  { name: 'KiB', bytes: 1024 },
];

/** The error that a `CostMeter` throws when an amount is past its limit. */
export class CostLimitError extends Failure {}

/** Adds up the cost of a series, and throws a `CostLimitError` as soon as any amount is past its limit. */
export class CostMeter {
  readonly total = { bytes: 0, rewritten: 0, lines: 0, files: 0 };
  readonly #unpackedLimit: number;
  readonly #onAdd: ((total: SeriesCost) => void) | undefined;

  /** `onAdd` is called after each addition that stays within the limits. */
  constructor(unpackedLimit: number, onAdd?: (total: SeriesCost) => void) {
    this.#unpackedLimit = unpackedLimit;
    this.#onAdd = onAdd;
  }

  add({ bytes = 0, rewritten = 0, lines = 0, files = 0 }: Partial<SeriesCost>): void {
    this.total.bytes += bytes;
    this.total.rewritten += rewritten;
    this.total.lines += lines;
    this.total.files += files;
    const problem = this.#describeExceededLimit();
    if (problem) throw new CostLimitError(`${problem} (limits.unpacked)`, 'leave out large files, or split it up');
    this.#onAdd?.(this.total);
  }

  #describeExceededLimit(): string | undefined {
    const { bytes, rewritten, lines, files } = this.total;
    const maxBytes = this.#unpackedLimit;
    const maxRewritten = maxBytes * REWRITTEN_BYTES_PER_BYTE;
    const maxLines = Math.ceil(maxBytes / BYTES_PER_LINE);
    const maxFiles = Math.ceil(maxBytes / BYTES_PER_FILE);
    if (bytes > maxBytes) return `the series unpacks to more than ${formatSizeLimit(maxBytes)}`;
    if (rewritten > maxRewritten) return `the series rewrites more than ${formatSizeLimit(maxRewritten)} of files`;
    if (lines > maxLines) return `the series has more than ${maxLines} lines`;
    if (files > maxFiles) return `the series changes more than ${maxFiles} files`;
    return undefined;
  }
}

/** Formats a limit without rounding, in the largest unit that divides it: `64 MiB`, or `1500 bytes`. */
export function formatSizeLimit(bytes: number): string {
  const unit = SIZE_UNITS.find((candidate) => bytes >= candidate.bytes && bytes % candidate.bytes === 0);
  return unit ? `${bytes / unit.bytes} ${unit.name}` : `${bytes} bytes`;
}
