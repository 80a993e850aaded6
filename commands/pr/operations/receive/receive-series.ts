import { Failure } from '../../../../shared/errors/failure.ts';
import { applyMbox } from '../../../../shared/git/am.ts';
import { makeBundle, openBundle } from '../../../../shared/git/bundle.ts';
import { mergeCommits } from '../../../../shared/git/merge.ts';
import { contains, mergeBase } from '../../../../shared/git/objects.ts';
import { patchIdsBetween, patchIdsOf, squashedPatchId } from '../../../../shared/git/patch-id.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs.ts';
import type { Repository } from '../../../../shared/git/run.ts';
import type { ScratchRepository } from '../../../../shared/git/scratch.ts';
import { resolveCommit } from '../../../../shared/git/working.ts';
import type { Patch, Person } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { alteredFile } from '../../series/altered.ts';
import { printable } from '../../series/compose.ts';
import { damagedBySaving } from '../../series/inspect.ts';
import { readPushed } from '../../series/pushed.ts';
import { type ReadOptions, readSeries, type SentPatch, type Series } from '../../series/read.ts';
import { contextHint, subfolderWarning } from '../../series/settings.ts';
import type { OperationContext } from '../context.ts';
import { tooLargeFailure } from '../limits.ts';
import type { PushTarget } from '../push-target.ts';
import { normalizeTitle } from '../store/record-change.ts';
import { branchTip } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';

export interface ReceivedSeries extends Series {
  readonly input: Buffer;
  /** How it stands to the target branch. Only a revision is tried there. */
  readonly trial: TrialResult;
  /** Set for commits that were pushed. `input` is then their bundle. */
  readonly pushed?: { readonly head: Oid; readonly topic: string };
}

interface TrialResult {
  readonly base?: Oid | undefined;
  readonly tip?: Oid | undefined;
  readonly landsAs: string[][];
  /** Undefined if there is no code to try it on. */
  readonly applies?: boolean;
  /** About the target branch as it stands, so it is not stored. */
  readonly targetWarning?: string | undefined;
  /** What looks wrong with the patches themselves. */
  readonly patchWarnings?: readonly string[];
}

const MAX_STORED_WARNINGS = 20;
const MAX_WARNING_LENGTH = 1000;

type SeriesOverrides = Partial<Pick<ReadOptions, 'title' | 'description' | 'author'>>;

/** Reads and checks what was sent. Nothing reaches the hub. */
export async function receiveSeries(
  context: OperationContext,
  requestIndex: RequestIndex,
  target: string | undefined,
  overrides: SeriesOverrides,
): Promise<ReceivedSeries> {
  const { limits } = context;
  const title = overrides.title === undefined ? undefined : normalizeTitle(overrides.title);
  const loadPatches = await context.receivePatches();
  const options = { ...overrides, title, author: overrides.author ?? context.ident, mostPatches: limits.patches };
  return withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
    const input = loadPatches();
    if (input.length > limits.series) throw tooLargeFailure(limits, 'series');
    const [series, tip] = await Promise.all([
      readSeries(scratch, input, options),
      target === undefined ? undefined : branchTip(requestIndex, target),
    ]);
    return {
      ...series,
      input,
      trial: target === undefined ? { landsAs: [] } : await tryOnTarget(scratch, series, target, tip),
    };
  });
}

/** As `takeIn`, for commits that were pushed into `source`. */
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
  const work = async (scratch: ScratchRepository): Promise<ReceivedSeries> => {
    if ((await resolveCommit(scratch, head)) !== head) throw new Failure(`${shortOid(head)} is not a commit`);
    const base = await mergeBase(scratch, tip, head);
    if (base === undefined)
      throw new Failure(
        `these commits share no history with ${branch}`,
        "in a shallow clone, run 'git fetch --unshallow'",
      );
    if (base === head) throw new Failure(`${branch} has these commits already`, 'commit your work first');
    await scratch.guard?.checkCommits(tip, head, limits.patches);
    const input = await makeBundle(scratch, head, tip, limits.series);
    if (!input) throw tooLargeFailure(limits, 'series');
    const bundleError = await openBundle(scratch, input);
    if (bundleError !== undefined) throw new Failure(`git finds fault with these commits: ${bundleError}`);
    const options = { title: undefined, author: context.ident, mostPatches: limits.patches, mostBytes: limits.series };
    const series = await readPushed(scratch, { tip, base, head }, options);
    if (!series) throw tooLargeFailure(limits, 'series');

    const [merged, patchIds, squashedId] = await Promise.all([
      mergeCommits(scratch, { tip, head, message: 'trial\n' }),
      patchIdsBetween(scratch, tip, head),
      squashedPatchId(scratch, base, head),
    ]);
    const warning = merged.applies ? undefined : `it does not apply to ${branch}: ${merged.reason}`;
    const landsAs = [
      patchIds,
      ...(squashedId && !(patchIds.length === 1 && patchIds[0] === squashedId) ? [[squashedId]] : []),
    ];
    return { ...series, cover, input, pushed: { head, topic }, trial: { base, tip, landsAs, targetWarning: warning } };
  };
  return withSizeLimitedScratch(context, hub, work, source);
}

/** The patches and files of an event. `reviewerOf` says which of them are reviews. */
export function toStoredPatches(
  input: Buffer,
  sent: readonly SentPatch[],
  reviewerOf: (patch: Patch) => Person | undefined = () => undefined,
): { patches: Patch[]; files: Draft['files'] } {
  const patches = sent.map(({ patch }) => ({ ...patch, reviewer: reviewerOf(patch) }));
  const mails = sent.map(({ mail }, index) => printable(mail, patches[index]?.reviewer !== undefined));
  return { patches, files: { input, mbox: Buffer.concat(mails) } };
}

export function draftRevision(received: ReceivedSeries, reviewerOf?: (patch: Patch) => Person | undefined): Draft {
  const { patches, files } = toStoredPatches(received.input, received.patches, reviewerOf);
  const { base, tip, landsAs } = received.trial;
  const warnings = warningsToStore([...received.warnings, ...(received.trial.patchWarnings ?? [])]);
  return { body: { kind: 'revision', patches, base, tip, landsAs, warnings, ...received.pushed }, files };
}

export function warningsToStore(warnings: readonly string[]): string[] {
  const all = [...new Set(warnings)];
  const kept = all.slice(0, MAX_STORED_WARNINGS).map((text) => text.slice(0, MAX_WARNING_LENGTH));
  if (all.length > kept.length) kept.push(`and ${all.length - kept.length} more warnings`);
  return kept;
}

export function warningsForSender({ warnings, trial: fit }: ReceivedSeries): string[] {
  return [...new Set([...warnings, ...(fit.patchWarnings ?? []), ...(fit.targetWarning ? [fit.targetWarning] : [])])];
}

export async function tryOnTarget(
  scratch: ScratchRepository,
  series: Series,
  target: string,
  tip: Oid | undefined,
): Promise<TrialResult> {
  const mails = series.patches.map(({ mail }) => mail);
  const asSent = async (): Promise<string[][]> => {
    const ids = await patchIdsOf(
      scratch,
      mails.map(({ patch }) => patch),
      scratch.oidLength,
    );
    return [ids];
  };
  await scratch.guard?.checkSeries(mails, [tip, series.base]);
  if (tip === undefined) return { landsAs: await asSent() };

  // Any other commit that the hub happens to have is none of the sender's business.
  const base = series.base !== undefined && (await contains(scratch, tip, series.base)) ? series.base : tip;
  const applied = await applyMbox(scratch, tip, Buffer.concat(mails.map((mail) => printable(mail, false))));
  const misplaced = await subfolderWarning(scratch, mails, base);
  const tried = { base, tip, applies: applied.applies, patchWarnings: misplaced ? [misplaced] : [] };
  if (!applied.applies) {
    if (applied.damaged && series.resaved) throw damagedBySaving('a patch', series.resaved);
    const warning = `it does not apply to ${target}: ${applied.reason}${contextHint(mails)}`;
    return { ...tried, landsAs: await asSent(), targetWarning: warning };
  }
  if (applied.tip === tip)
    return { ...tried, landsAs: await asSent(), targetWarning: `${target} has these changes already` };
  const [altered, patchIds, squashedId] = await Promise.all([
    alteredFile(scratch, mails, tip, applied.tip),
    patchIdsBetween(scratch, tip, applied.tip),
    mails.length > 1 ? squashedPatchId(scratch, tip, applied.tip) : undefined,
  ]);
  if (altered !== undefined && series.resaved) throw damagedBySaving(`'${altered}'`, series.resaved);
  if (altered !== undefined) {
    tried.patchWarnings.push(
      `'${altered}' will differ from what its author committed: the patch was edited, or saved in another encoding, or made with an option that hides changes, such as '-w'`,
    );
  }
  return { ...tried, landsAs: [patchIds, ...(squashedId ? [[squashedId]] : [])] };
}
