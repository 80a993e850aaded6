import { createReadStream } from 'node:fs';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { createSha256 } from '../text/hash.ts';

/** Returns the SHA-256 of a file's content, in hex. */
export async function sha256OfFile(file: string | Buffer): Promise<string> {
  const hash = createSha256();
  for await (const chunk of createReadStream(file)) {
    countStreamedBytes(chunk.length);
    hash.update(chunk);
  }
  return hash.digest('hex');
}

/**
 * Checks whether a file's content has this SHA-256, as a Git LFS object must. Returns false if the file is unreadable.
 */
export async function fileHasSha256(file: string, expectedHex: string): Promise<boolean> {
  return (await sha256OfFile(file).catch(() => undefined)) === expectedHex;
}
