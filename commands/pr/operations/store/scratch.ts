import { objectFormatIn } from '../../../../shared/git/config/config.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { type ScratchRepository, withScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { SizeGuard } from '../../series/limits/size-guard.ts';
import type { OperationContext } from '../context.ts';

/** The part of an operation's context that scratch repositories need. */
export type ScratchSpace = Pick<OperationContext, 'scratchDir' | 'withSeriesSlot'>;

/** Runs `work` in a temporary repository that can read the objects of `alternate`, which is the hub by default. */
export function withScratch<T>(
  space: ScratchSpace,
  hub: Hub,
  work: (scratch: ScratchRepository) => Promise<T>,
  alternate: Repository = hub,
): Promise<T> {
  const run = (): Promise<T> =>
    withScratchRepository(
      { within: space.scratchDir, alternate: alternate, objectFormat: objectFormatIn(hub.ownConfig) },
      work,
    );
  return space.withSeriesSlot ? space.withSeriesSlot(run) : run();
}

/** Like `withScratch`, for patches or commits that have just been received. A server limits their unpacked size. */
export function withSizeLimitedScratch<T>(
  context: OperationContext,
  hub: Hub,
  work: (scratch: ScratchRepository) => Promise<T>,
  alternate?: Repository,
): Promise<T> {
  const { limits, onCost } = context;
  const addGuard = (scratch: ScratchRepository): ScratchRepository =>
    limits.unpacked === undefined ? scratch : { ...scratch, guard: new SizeGuard(scratch, limits.unpacked, onCost) };
  return withScratch(context, hub, (scratch) => work(addGuard(scratch)), alternate);
}
