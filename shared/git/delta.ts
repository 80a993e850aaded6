/** The two sizes at the start of one of git's deltas are within this many bytes. */
export const DELTA_HEADER_BYTES = 20;

/** The size of the object that a delta applies to, and of the one that it makes. */
export function deltaSizes(delta: Buffer): { base: number; result: number } {
  let offset = 0;
  const next = (): number => {
    let size = 0;
    for (let shift = 0; offset < Math.min(delta.length, DELTA_HEADER_BYTES); shift += 7) {
      const byte = delta[offset++] ?? 0;
      size += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return size;
    }
    // git would read on, so a size that does not end here could be any.
    return Number.POSITIVE_INFINITY;
  };
  return { base: next(), result: next() };
}
