import { Failure } from '../../../../shared/errors/failure.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { createBundle, unpackBundle } from '../../../../shared/git/objects/bundle.ts';
import { mergeBase } from '../../../../shared/git/objects/history-queries.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { resolveCommit } from '../../../../shared/git/worktree/working-repository.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { readPushedCommits } from '../../series/read/read-pushed-commits.ts';
import { type PatchSeries, type ReadSeriesOptions, readSeries } from '../../series/read/read-series.ts';
import type { OperationContext } from '../context.ts';
import type { PushTarget } from '../push-target.ts';
import { branchTip } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';
import { tooLargeFailure } from '../too-large.ts';
import { normalizeTitle } from './normalize-text.ts';
import { type TrialResult, tryCommitsOnTarget, tryOnTarget } from './try-on-target.ts';

/** A series that has been received, parsed and checked, but not stored. */
export interface ReceivedSeries extends PatchSeries {
  /** The bytes as they were sent. For commits that were pushed, this is their bundle. */
  readonly input: Buffer;
  /** The result of trying the series on the target branch. Only a revision is tried; otherwise this is empty. */
  readonly trial: TrialResult;
  /** Set if the series was pushed as commits. */
  readonly pushed?: { readonly head: Oid; readonly topic: string };
}

/** Values from the command line that take precedence over those in the patches, or complete a bare diff. */
type SeriesOverrides = Partial<Pick<ReadSeriesOptions, 'title' | 'description' | 'author'>>;

/**
 * Receives the actor's patches, parses them, and tries them on `target` if that is given. Writes nothing to the hub.
 */
export async function receiveSeries(
  context: OperationContext,
  requestIndex: RequestIndex,
  target: string | undefined,
  overrides: SeriesOverrides,
): Promise<ReceivedSeries> {
  const { limits } = context;
  const title = overrides.title === undefined ? undefined : normalizeTitle(overrides.title);
  const loadPatches = await context.receivePatches();
  const options = { ...overrides, title, author: overrides.author ?? context.ident, maxPatches: limits.patches };
  return withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
    const input = loadPatches();
    if (input.length > limits.series) throw tooLargeFailure(limits, 'series');
    const [series, tip] = await Promise.all([
      readSeries(scratch, input, options),
      target === undefined ? undefined : branchTip(requestIndex, target),
    ]);
    const trial = target === undefined ? { landsAs: [] } : await tryOnTarget(scratch, series, target, tip);
    return { ...series, input, trial };
  });
}

/** Like `receiveSeries`, for the commits up to `head`, which were pushed into the repository `source`. */
export function receivePushedCommits(
  context: OperationContext,
  { hub }: RequestIndex,
  { source, head, target }: { readonly source: Repository; readonly head: Oid; readonly target: PushTarget },
  overrides: SeriesOverrides,
): Promise<ReceivedSeries> {
  const { limits } = context;
  const { branch, tip, topic } = target;
  const cover = {
    title: overrides.title === undefined ? undefined : normalizeTitle(overrides.title),
    description: overrides.description,
  };
  const readCommits = async (scratch: ScratchRepository): Promise<ReceivedSeries> => {
    const base = await requireMergeBase(scratch, target, head);
    await scratch.guard?.checkCommits(tip, head, limits.patches);
    const input = await createBundle(scratch, head, tip, limits.series);
    if (!input) throw tooLargeFailure(limits, 'series');
    const bundleError = await unpackBundle(scratch, input);
    if (bundleError !== undefined) throw new Failure(`these commits are malformed: ${bundleError}`);
    const options = { title: undefined, author: context.ident, maxPatches: limits.patches, maxBytes: limits.series };
    const series = await readPushedCommits(scratch, { tip, base, head }, options);
    if (!series) throw tooLargeFailure(limits, 'series');
    const trial = await tryCommitsOnTarget(scratch, branch, { tip, base, head });
    return { ...series, cover, input, pushed: { head, topic }, trial };
  };
  return withSizeLimitedScratch(context, hub, readCommits, source);
}

/** Returns every warning about a series, without duplicates, to show to the person who sent it. */
export function warningsForSender({ warnings, trial }: ReceivedSeries): string[] {
  const distinct = new Set([...warnings, ...(trial.patchWarnings ?? [])]);
  if (trial.targetWarning) distinct.add(trial.targetWarning);
  return [...distinct];
}

/** Returns the merge base of `head` and the target branch. Throws unless `head` adds commits to that history. */
async function requireMergeBase(scratch: ScratchRepository, { branch, tip }: PushTarget, head: Oid): Promise<Oid> {
  if ((await resolveCommit(scratch, head)) !== head) throw new Failure(`${shortOid(head)} is not a commit`);
  const base = await mergeBase(scratch, tip, head);
  if (base === undefined)
    throw new Failure(
      `these commits share no history with ${branch}`,
      "in a shallow clone, run 'git fetch --unshallow <remote>'",
    );
  if (base === head) throw new Failure(`${branch} has these commits already`, 'commit your work first');
  return base;
}
