import { createReadStream } from 'node:fs';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { createSha256 } from '../text/hash.ts';

/**
 * Checks whether a file's content has this SHA-256, as a Git LFS object must. Returns false if the file is unreadable.
 */
export async function fileHasSha256(file: string, expectedHex: string): Promise<boolean> {
  const hash = createSha256();
  try {
    for await (const chunk of createReadStream(file)) {
      countStreamedBytes(chunk.length);
      hash.update(chunk);
    }
  } catch {
    return false;
  }
  return hash.digest('hex') === expectedHex;
}
