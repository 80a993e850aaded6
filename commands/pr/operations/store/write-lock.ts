import pLimit from 'p-limit';
import { Failure } from '../../../../shared/errors/failure.ts';
import { STALE_LOCK_MS, takeLock } from '../../../../shared/store/lock.ts';
import type { OperationContext } from '../context.ts';

/** Returns a function that runs one writer at a time, using a queue within this process and a lock file at `path`. */
export function createWriteLock(path: string): OperationContext['withWriteLock'] {
  const queue = pLimit(1);
  return (work) =>
    queue(async () => {
      const release = await takeLock([path], 8 * STALE_LOCK_MS);
      if (!release) throw new Failure('the requests are locked by another process', 'try again when it has ended');
      try {
        return await work();
      } finally {
        await release();
      }
    });
}
