import type { Hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { hasCode } from '../errors/failure.ts';

/** Writes a file so that readers, and a crash, see all of the old content or all of the new. */
export async function replaceFile(path: string, content: string, mode = 0o600): Promise<void> {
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
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  const folder = await open(dirname(path), 'r');
  await folder.sync().finally(() => folder.close());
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

/** Node takes several milliseconds to load its crypto, so that waits until it is needed. */
export function sha256(): Hash {
  return process.getBuiltinModule('node:crypto').createHash('sha256');
}

export function digest(text: string | Buffer, length: number): string {
  return sha256().update(text).digest('hex').slice(0, length);
}

export function randomHex(length: number): string {
  return process.getBuiltinModule('node:crypto').randomBytes(length).toString('hex').slice(0, length);
}
