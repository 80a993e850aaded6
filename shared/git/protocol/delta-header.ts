/** The most bytes that the two sizes at the start of a git delta can take. */
export const MAX_DELTA_HEADER_BYTES = 20;

/** Parses a delta's header: the size of the object that it applies to, and of the object that it produces. */
export function parseDeltaSizes(delta: Buffer): { base: number; result: number } {
  let offset = 0;
  const readSize = (): number => {
    let size = 0;
    for (let shift = 0; offset < Math.min(delta.length, MAX_DELTA_HEADER_BYTES); shift += 7) {
      const byte = delta[offset++] ?? 0;
      size += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return size;
    }
    // git would keep reading, so a size that does not end within the header could be of any magnitude.
    return Number.POSITIVE_INFINITY;
  };
  return { base: readSize(), result: readSize() };
}
