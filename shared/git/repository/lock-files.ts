import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../../errors/failure.ts';
import { listIfPresent } from '../../files/read-write.ts';
import { shellQuoteIfNeeded } from '../../process/shell-quote.ts';
import { listFirstFew } from '../../text/phrases.ts';
import type { Repository } from '../exec/run.ts';
import { runScript, type Shell } from '../host-scripts/run-scripts.ts';
import clearLocksScript from '../host-scripts/sh/clear-locks.sh?raw';

/** Thrown for a lock file that was not released in time, and whose owner may still be running. */
export class LockHeldError extends Failure {}

const WAIT_SECONDS = 20;

/** Lists git's lock files in a repository on this machine, without git-relay's own. */
function listLockFiles({ gitDir }: Repository): string[] {
  const refs = readdirSync(join(gitDir, 'refs'), { recursive: true, encoding: 'utf8' });
  const names = [
    ...readdirSync(gitDir),
    ...refs.map((name) => join('refs', name)),
    ...listIfPresent(join(gitDir, 'reftable')).map((name) => join('reftable', name)),
  ];
  return names.filter((name) => name.endsWith('.lock') && !name.startsWith('relay-')).map((name) => join(gitDir, name));
}

/** Lists the lock files that are older than this. A time that far in the future counts too, since clocks are set back. */
export function listOldLockFiles(repository: Repository, minAgeMs: number): string[] {
  return listLockFiles(repository).filter((file) => {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats !== undefined && Math.abs(Date.now() - stats.mtimeMs) > minAgeMs;
  });
}

/**
 * Waits for the locks in a repository to be released, and removes those whose owner has provably ended. Returns whether
 * there were any locks, and so whether a failed update is worth a retry. Throws `LockHeldError` if a lock has to stay.
 */
export async function clearAbandonedLocks(shell: Shell, path: string, waitSeconds = WAIT_SECONDS): Promise<boolean> {
  const output = await runScript(shell, clearLocksScript, [path, String(waitSeconds)]);
  const fieldValues = (name: string): string[] => output.match(new RegExp(`(?<=^${name} ).+`, 'gm')) ?? [];
  const [lock] = fieldValues('kept');
  if (lock === undefined) return fieldValues('found').length > 0;
  const owners = [...new Set(fieldValues('owner'))];
  if (owners.includes('unknown')) {
    throw new LockHeldError(
      `'${lock}' stays locked, and its owner may be on another machine`,
      `if no git is running in that repository, remove the lock: rm ${shellQuoteIfNeeded(lock)}`,
    );
  }
  throw new LockHeldError(
    `'${lock}' stays locked by a process that is still running (${listFirstFew(owners)})`,
    'try again when that process has ended',
  );
}
