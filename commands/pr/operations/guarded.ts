import { setImmediate } from 'node:timers/promises';
import type { Repository } from '../../../shared/git/run.ts';
import type { Scratch } from '../../../shared/git/scratch.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { SizeGuard } from '../../../shared/requests/series/size-guard.ts';
import { inScratch, type Session } from './session.ts';

/** As `inScratch`, for what somebody has just sent: a server limits its unpacked size. */
export function inGuardedScratch<T>(
  session: Session,
  hub: Hub,
  work: (scratch: Scratch) => Promise<T>,
  lender?: Repository,
): Promise<T> {
  const { limits, onCost } = session.desk;
  const { unpacked } = limits;
  if (unpacked === undefined) return inScratch(session, hub, work, lender);
  const guarded = (scratch: Scratch): Promise<T> =>
    stoppingOnFailure({ ...scratch, guard: new SizeGuard(scratch, unpacked, onCost) }, work);
  return inScratch(session, hub, guarded, lender);
}

/** Mails are read several at a time. When one is refused the rest must stop, or they write to a folder being removed. */
async function stoppingOnFailure<T>(scratch: Scratch, work: (scratch: Scratch) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const running = new Set<Promise<unknown>>();
  const git: Scratch['git'] = async (args, options) => {
    stop.signal.throwIfAborted();
    const command = scratch.git(args, options);
    running.add(command);
    return command.finally(() => running.delete(command));
  };
  try {
    return await work({ ...scratch, git });
  } catch (error) {
    stop.abort(error);
    await Promise.allSettled(running);
    // Those that were queued fail without waiting for anything.
    await setImmediate();
    throw error;
  }
}
