import { closeSync, openSync, readSync } from 'node:fs';
import { createSha256 } from '../../../shared/text/hash.ts';

let chunk: Buffer | undefined;

/** Returns the SHA-256 of a file in hex. It reads the file in pieces, since a pack can be larger than the memory. */
export function hashFile(path: string): string {
  chunk ??= Buffer.allocUnsafe(2 ** 20);
  const hash = createSha256();
  const descriptor = openSync(path, 'r');
  try {
    for (let length = readSync(descriptor, chunk); length > 0; length = readSync(descriptor, chunk))
      hash.update(chunk.subarray(0, length));
  } finally {
    closeSync(descriptor);
  }
  return hash.digest('hex');
}
