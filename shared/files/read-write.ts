import { readdirSync, readFileSync } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hasErrorCode } from '../errors/failure.ts';
import { randomHex } from '../text/hash.ts';

/** The mode of a file that only its owner may read and write. */
export const OWNER_ONLY = 0o600;

/**
 * Writes a file atomically and flushes it, so that a reader finds all of the old content or all of the new, even after
 * a crash. `beforeRename` runs just before the new content takes effect, and may throw to prevent that.
 */
export async function replaceFile(
  path: string,
  content: string,
  mode = OWNER_ONLY,
  beforeRename?: () => void,
): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const temporary = `${path}.${randomHex(8)}.tmp`;
  try {
    const file = await open(temporary, 'wx', mode);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    beforeRename?.();
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await flushPath(dirname(path));
}

/** Waits until a file's content, or a folder's list of names, is on disk. Does nothing if the path no longer exists. */
export async function flushPath(path: string): Promise<void> {
  try {
    const handle = await open(path, 'r');
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Some file systems, such as SMB, cannot flush a folder.
    if (!hasErrorCode(error, 'ENOENT', 'ENOTDIR', 'EINVAL', 'ENOTSUP', 'EROFS')) throw error;
  }
}

/** Reads a text file. Returns undefined if it does not exist. */
export function readIfPresent(path: string): string | undefined {
  return unlessMissing(() => readFileSync(path, 'utf8'));
}

/** Lists the names in a folder. Returns an empty list if it does not exist. */
export function listIfPresent(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder)) ?? [];
}

/** Runs a file operation and returns its result, or undefined if it fails because the path does not exist. */
export function unlessMissing<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (hasErrorCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}
