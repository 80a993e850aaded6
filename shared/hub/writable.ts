import { accessSync, constants, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, hasErrorCode } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import type { Hub } from './hub.ts';

/** A disk with fewer free bytes than this counts as full. */
const MIN_FREE_BYTES = 256 * 1024;

/**
 * Returns an error if the hub's disk is full or read-only, or we lack permission. git reports these only as a failure
 * of whichever step came first.
 */
export function findWriteError({ gitDir }: Hub): Failure | undefined {
  const subject = `the hub '${abbreviateHome(gitDir)}'`;
  try {
    for (const folder of ['.', 'objects', 'refs']) accessSync(join(gitDir, folder), constants.W_OK);
  } catch (error) {
    return hasErrorCode(error, 'EROFS')
      ? new Failure(`${subject} is on a read-only file system`, 'mount it for writing, then try again')
      : new Failure(`${subject} cannot be written by this user`, 'correct its owner or permissions, then try again');
  }
  const { bavail, bsize, blocks } = statfsSync(gitDir);
  if (blocks === 0 || bavail * bsize >= MIN_FREE_BYTES) return undefined;
  return new Failure(`${subject} is on a full disk`, 'free some space there, then try again');
}
