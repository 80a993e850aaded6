import type { Repository } from '../../../shared/git/run.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { SizeGuard } from '../series/size-guard.ts';
import { inScratch, type Session } from './session.ts';

/** As `inScratch`, for what somebody has just sent: a server limits its unpacked size. */
export function inGuardedScratch<T>(
  session: Session,
  hub: Hub,
  work: (scratch: ScratchRepository) => Promise<T>,
  lender?: Repository,
): Promise<T> {
  const { limits, onCost } = session.desk;
  const guarded = (scratch: ScratchRepository): ScratchRepository =>
    limits.unpacked === undefined ? scratch : { ...scratch, guard: new SizeGuard(scratch, limits.unpacked, onCost) };
  return inScratch(session, hub, (scratch) => work(guarded(scratch)), lender);
}
