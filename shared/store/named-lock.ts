import { mkdirSync } from 'node:fs';
import { Failure } from '../errors/failure.ts';
import { statePath } from '../files/paths.ts';
import { digest } from '../text/hash.ts';
import { takeLock } from './lock.ts';

/** The holder may be taking a first backup over a slow line. */
const TIMEOUT_MS = 6 * 3_600_000;

/** Runs `work` while no other process of this user works under the same name. */
export async function withNamedLock<T>(name: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(statePath('running'), { recursive: true, mode: 0o700 });
  const release = await takeLock([statePath('running', digest(name, 16))], TIMEOUT_MS);
  if (!release) throw new Failure(`another process is still working on ${name}`, 'try again when it has ended');
  try {
    return await work();
  } finally {
    await release();
  }
}
