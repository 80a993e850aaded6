import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { hasCode } from '../errors/failure.ts';
import { randomHex } from '../text/hash.ts';

export const OWNER_ONLY = 0o600;

/**
 * Writes a file so that readers, and a crash, see all of the old content or all of the new. `lastCheck` runs just before
 * the new content takes effect, and may throw to prevent that.
 */
export async function replaceFile(
  path: string,
  content: string,
  mode = OWNER_ONLY,
  lastCheck?: () => void,
): Promise<void> {
  const { mkdir, open, rename, rm } = await import('node:fs/promises');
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
    lastCheck?.();
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await flushPath(dirname(path));
}

/** Waits until a file's content, or a folder's list of names, is on disk. One that has gone needs no flush. */
export async function flushPath(path: string): Promise<void> {
  const { open } = await import('node:fs/promises');
  try {
    const handle = await open(path, 'r');
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Some file systems, such as SMB, cannot flush a folder.
    if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'EINVAL', 'ENOTSUP', 'EROFS')) throw error;
  }
}

export function readIfPresent(path: string): string | undefined {
  return unlessMissing(() => readFileSync(path, 'utf8'));
}

export function listIfPresent(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder)) ?? [];
}

export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}
