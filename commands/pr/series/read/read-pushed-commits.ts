import { Failure } from '../../../../shared/errors/failure.ts';
import { treeOf } from '../../../../shared/git/objects/merge-commits.ts';
import { applyMbox, writeSquashCommit } from '../../../../shared/git/patches/apply-mbox.ts';
import { describeCommits, formatRangeAsMbox } from '../../../../shared/git/patches/format-patch.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { tooManyPatchesError } from '../limits/patch-count.ts';
import { formatForGitAm } from '../write/compose-mail.ts';
import { type PatchSeries, type ReadSeriesOptions, readSeries } from './read-series.ts';

/** The commits that were pushed as a revision: `tip..head`. */
interface PushedRange {
  /** The tip of the target branch. */
  readonly tip: Oid;
  /** The merge base of `tip` and `head`. */
  readonly base: Oid;
  /** The commit that was pushed. */
  readonly head: Oid;
}

const SQUASHED_WARNING =
  "patches cannot reproduce these commits one by one, so 'print' gives them as one patch; the commits are stored unchanged";

/**
 * Turns pushed commits into a series of patches, for `git pr print` and for reviewers. The patches always reproduce the
 * pushed tree: if one patch for each commit would not, as after a merge with conflicts, there is a single patch for all
 * commits. Returns undefined if the patches are larger than `maxBytes`.
 */
export async function readPushedCommits(
  scratch: ScratchRepository,
  { tip, base, head }: PushedRange,
  options: ReadSeriesOptions & { readonly maxBytes: number },
): Promise<PatchSeries | undefined> {
  const commits = await describeCommits(scratch, tip, head, options.maxPatches + 1);
  if (commits.length > options.maxPatches) throw tooManyPatchesError(options.maxPatches);
  const pushedTree = await treeOf(scratch, head);

  const mbox = await formatRangeAsMbox(scratch, tip, head, options.maxBytes);
  if (!mbox) return undefined;
  const series = await tryReadSeries(scratch, mbox, options);
  // The warnings about what `git am` does to messages are dropped, because the commits themselves are stored.
  if (series && (await treeAfterSeries(scratch, base, series)) === pushedTree) return { ...series, base, warnings: [] };

  const [firstCommit] = commits;
  if (!firstCommit || pushedTree === (await treeOf(scratch, base))) throw new Failure('the commits change nothing');
  const subjectList = commits.length > 1 ? commits.map(({ subject }) => `* ${subject}\n`).join('') : '';
  const message = `${firstCommit.subject}\n\n${subjectList}`;
  const squashedCommit = await writeSquashCommit(
    scratch,
    { parent: base, tip: head, message },
    firstCommit,
    firstCommit,
  );
  const squashedMbox = await formatRangeAsMbox(scratch, base, squashedCommit, options.maxBytes);
  if (!squashedMbox) return undefined;
  return { ...(await readSeries(scratch, squashedMbox, options)), base, warnings: [SQUASHED_WARNING] };
}

/** Like `readSeries`, but returns undefined if the patches are refused. */
async function tryReadSeries(
  scratch: ScratchRepository,
  mbox: Buffer,
  options: ReadSeriesOptions,
): Promise<PatchSeries | undefined> {
  try {
    return await readSeries(scratch, mbox, options);
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

/** Returns the tree that applying a series to `base` gives, or undefined if the series does not apply. */
async function treeAfterSeries(
  scratch: ScratchRepository,
  base: Oid,
  { patches }: PatchSeries,
): Promise<Oid | undefined> {
  const mbox = Buffer.concat(patches.map(({ mail }) => formatForGitAm(mail, false)));
  const applied = await applyMbox(scratch, base, mbox);
  return applied.applies ? treeOf(scratch, applied.tip) : undefined;
}
