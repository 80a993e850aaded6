import { constants, inflateSync } from 'node:zlib';
import { parseDeltaSizes } from '../../../../shared/git/protocol/delta-header.ts';

/** The sizes, in bytes, that one `literal` or `delta` hunk of a binary patch declares. */
export interface BinaryHunkSizes {
  /** The hunk's own data once it is inflated. */
  readonly inflated: number;
  /** The file that a delta applies to, or 0 for a literal hunk. */
  readonly base: number;
  /** The file that the hunk produces. */
  readonly result: number;
}

const BASE85_DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~';
/** This many lines hold zlib's longest block header and the start of the data. They inflate to 1 MB at most. */
const DELTA_START_LINES = 16;

/** How many characters after a `delta` line `readBinaryHunkSizes` needs. A line of data has fewer than 68. */
export const DELTA_START_LENGTH = 68 * DELTA_START_LINES;

/**
 * Returns the sizes of a binary hunk without inflating all of it. `declaredSize` is the text after `literal` or
 * `delta`. For a delta, `deltaStart` is the start of its data, which has the sizes of the base and the result.
 */
export function readBinaryHunkSizes(declaredSize: string, deltaStart: string | undefined): BinaryHunkSizes {
  const declared = Number.parseInt(declaredSize, 10) || 0;
  // git reads a negative size as a huge one.
  const size = declared < 0 ? Number.POSITIVE_INFINITY : declared;
  const inflatedStart = deltaStart === undefined ? undefined : inflateDeltaStart(deltaStart);
  if (!inflatedStart) return { inflated: size, base: 0, result: size };
  const { base, result } = parseDeltaSizes(inflatedStart);
  return { inflated: Math.max(size, inflatedStart.length), base, result };
}

/** Returns undefined for data that cannot be inflated. git refuses such a hunk later, and reports the real cause. */
function inflateDeltaStart(text: string): Buffer | undefined {
  const completeLines = text.split('\n').slice(0, -1);
  // An empty line ends the hunk, and git reads no further than a line that lacks a letter and five digits.
  const hunkEnd = completeLines.findIndex((line) => !/^[^ ]{6}/.test(line));
  const dataLines = hunkEnd === -1 ? completeLines : completeLines.slice(0, hunkEnd);
  if (dataLines.length === 0) return undefined;
  try {
    const inflated = inflateSync(Buffer.concat(dataLines.map(decodeBase85Line)), {
      finishFlush: constants.Z_SYNC_FLUSH,
    });
    // If a short hunk yields nothing, it is cut off, and git gets no data from it either.
    const isCutOff = inflated.length === 0 && dataLines.length < DELTA_START_LINES - 1;
    return isCutOff ? undefined : inflated;
  } catch {
    return undefined;
  }
}

/** Decodes a line of a binary hunk. Its first letter gives the number of bytes; then five digits encode four bytes. */
function decodeBase85Line(line: string): Buffer {
  const groupCount = Math.floor((line.length - 1) / 5);
  const bytes = Buffer.alloc(4 * groupCount);
  for (let group = 0; group < groupCount; group++) {
    const digits = [...line.slice(1 + 5 * group, 6 + 5 * group)];
    const value = digits.reduce((sum, digit) => sum * 85 + BASE85_DIGITS.indexOf(digit), 0);
    bytes.writeUInt32BE(value, 4 * group);
  }
  // `A` to `Z` stand for 1 to 26 bytes, and `a` to `z` for 27 to 52.
  const byteCount = BASE85_DIGITS.indexOf(line.charAt(0)) - BASE85_DIGITS.indexOf('A') + 1;
  return bytes.subarray(0, byteCount);
}
