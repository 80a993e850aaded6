import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { statePath } from '../files/paths.ts';
import { shortHash } from '../text/hash.ts';
import { takeLock } from './lock.ts';

/**
 * How long to wait for the lock. It is hours, since the holder may be sending a first backup over a slow connection.
 */
const TIMEOUT_MS = 6 * 3_600_000;

/** Runs `work` while holding this user's lock for `name`, so that only one process at a time works on that name. */
export async function withNamedLock<T>(name: string, work: () => Promise<T>): Promise<T> {
  const folder = statePath('running');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const release = await takeLock([join(folder, shortHash(name, 16))], TIMEOUT_MS);
  if (!release) throw new Failure(`another process is still working on ${name}`, 'try again when it has ended');
  try {
    return await work();
  } finally {
    await release();
  }
}
