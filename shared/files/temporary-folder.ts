import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { hasErrorCode } from '../errors/failure.ts';

/** Runs `work` with a new folder whose path starts with `prefix`, and removes that folder afterwards. */
export async function withTemporaryFolder<T>(prefix: string, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(prefix);
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Checks whether the process that made a temporary folder has ended, given the process id in the folder's name. */
export function hasOwnerEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return !hasErrorCode(error, 'EPERM');
  }
}
