import { createReadStream } from 'node:fs';
import { streamed } from '../process/memory.ts';
import { sha256 } from '../text/hash.ts';

/** Whether the file can be read, and holds the content with this id. */
export async function holdsContent(file: string, id: string): Promise<boolean> {
  const hash = sha256();
  try {
    for await (const chunk of createReadStream(file)) {
      streamed(chunk.length);
      hash.update(chunk);
    }
  } catch {
    return false;
  }
  return hash.digest('hex') === id;
}
