import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import { mergeCommits } from '../../../../shared/git/objects/merge-commits.ts';
import { applyMbox } from '../../../../shared/git/patches/apply-mbox.ts';
import { patchIdsBetween, patchIdsOf, squashedPatchId } from '../../../../shared/git/patches/patch-id.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { findAlteredFile } from '../../series/checks/find-altered-file.ts';
import { findRelativePathsWarning } from '../../series/checks/relative-paths.ts';
import { missingContextHint } from '../../series/checks/unsupported-diff-options.ts';
import { damagedBySavingError } from '../../series/read/normalize-input.ts';
import type { PatchSeries } from '../../series/read/read-series.ts';
import { formatForGitAm } from '../../series/write/compose-mail.ts';

/** The result of trying a series on the target branch. */
export interface TrialResult {
  /** The commit of the target branch that the series was made on, or `tip` if that is unknown. */
  readonly base?: Oid | undefined;
  /** The tip of the target branch at the time. */
  readonly tip?: Oid | undefined;
  /** The lists of patch ids by which the series is recognised once it lands: patch by patch, and squashed. */
  readonly landsAs: string[][];
  /** Undefined if the hub has no commit to try the series on. */
  readonly applies?: boolean;
  /** A warning that depends on the current state of the target branch, and is therefore not stored. */
  readonly targetWarning?: string | undefined;
  /** Warnings about the patches themselves, which are stored. */
  readonly patchWarnings?: readonly string[];
}

/**
 * Applies a series to `tip` in a scratch repository, and reports the result. `target` names the branch in warnings.
 * Throws if the patches were damaged when they were saved.
 */
export async function tryOnTarget(
  scratch: ScratchRepository,
  series: PatchSeries,
  target: string,
  tip: Oid | undefined,
): Promise<TrialResult> {
  const mails = series.patches.map(({ mail }) => mail);
  const diffs = mails.map(({ patch }) => patch);
  const patchIdsAsSent = async (): Promise<string[][]> => [await patchIdsOf(scratch, diffs, scratch.oidLength)];
  await scratch.guard?.checkSeries(mails, [tip, series.base]);
  if (tip === undefined) return { landsAs: await patchIdsAsSent() };

  // The stated base counts only if it is on the target branch. The sender must not learn of other commits in the hub.
  const base = series.base !== undefined && (await containsCommit(scratch, tip, series.base)) ? series.base : tip;
  const applied = await applyMbox(scratch, tip, Buffer.concat(mails.map((mail) => formatForGitAm(mail, false))));
  const pathWarning = await findRelativePathsWarning(scratch, mails, base);
  const patchWarnings = pathWarning ? [pathWarning] : [];
  const trial = { base, tip, applies: applied.applies, patchWarnings };
  if (!applied.applies) {
    if (applied.damaged && series.resaved) throw damagedBySavingError('a patch', series.resaved);
    const targetWarning = `it does not apply to ${target}: ${applied.reason}${missingContextHint(mails)}`;
    return { ...trial, landsAs: await patchIdsAsSent(), targetWarning };
  }
  if (applied.tip === tip)
    return { ...trial, landsAs: await patchIdsAsSent(), targetWarning: `${target} has these changes already` };

  const [alteredPath, patchIds, squashedId] = await Promise.all([
    findAlteredFile(scratch, mails, tip, applied.tip),
    patchIdsBetween(scratch, tip, applied.tip),
    mails.length > 1 ? squashedPatchId(scratch, tip, applied.tip) : undefined,
  ]);
  if (alteredPath !== undefined) {
    if (series.resaved) throw damagedBySavingError(`'${alteredPath}'`, series.resaved);
    patchWarnings.push(
      `'${alteredPath}' will differ from what its author committed: the patch was edited, or saved in another encoding, or made with an option that hides changes, such as '-w'`,
    );
  }
  return { ...trial, landsAs: squashedId ? [patchIds, [squashedId]] : [patchIds] };
}

/** Like `tryOnTarget` for commits that were pushed, which are merged instead of applied. `base` is their merge base. */
export async function tryCommitsOnTarget(
  scratch: ScratchRepository,
  target: string,
  { tip, base, head }: { readonly tip: Oid; readonly base: Oid; readonly head: Oid },
): Promise<TrialResult> {
  const [merged, patchIds, squashedId] = await Promise.all([
    mergeCommits(scratch, { tip, head, message: 'trial\n' }),
    patchIdsBetween(scratch, tip, head),
    squashedPatchId(scratch, base, head),
  ]);
  const targetWarning = merged.applies ? undefined : `it does not apply to ${target}: ${merged.reason}`;
  const isSameWhenSquashed = patchIds.length === 1 && patchIds[0] === squashedId;
  const landsAs = squashedId && !isSameWhenSquashed ? [patchIds, [squashedId]] : [patchIds];
  return { base, tip, applies: merged.applies, landsAs, targetWarning };
}
