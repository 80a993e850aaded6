import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';

/** Runs `work` with a new folder whose path starts with `prefix`, and removes that folder afterwards. */
export async function withTemporaryFolder<T>(prefix: string, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(prefix);
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
