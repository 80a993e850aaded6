import { Failure } from '../../../shared/errors/failure.ts';
import { applyMbox, squash } from '../../../shared/git/am.ts';
import { describeCommits, formatRange } from '../../../shared/git/format-patch.ts';
import { treeOf } from '../../../shared/git/merge.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { printable } from './compose.ts';
import { tooManyPatches } from './count.ts';
import { type ReadOptions, readSeries, type Series } from './read.ts';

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
export async function readPushed(
  scratch: ScratchRepository,
  { tip, base, head }: PushedRange,
  options: ReadOptions & { readonly mostBytes: number },
): Promise<Series | undefined> {
  const commits = await describeCommits(scratch, tip, head, options.mostPatches + 1);
  if (commits.length > options.mostPatches) throw tooManyPatches(options.mostPatches);
  const pushedTree = await treeOf(scratch, head);

  const mbox = await formatRange(scratch, tip, head, options.mostBytes);
  if (!mbox) return undefined;
  const series = await tryReadSeries(scratch, mbox, options);
  // The warnings about what `git am` does to messages are dropped, because the commits themselves are stored.
  if (series && (await treeAfterSeries(scratch, base, series)) === pushedTree) return { ...series, base, warnings: [] };

  const [firstCommit] = commits;
  if (!firstCommit || pushedTree === (await treeOf(scratch, base))) throw new Failure('the commits change nothing');
  const subjectList = commits.length > 1 ? commits.map(({ subject }) => `* ${subject}\n`).join('') : '';
  const message = `${firstCommit.subject}\n\n${subjectList}`;
  const squashedCommit = await squash(scratch, { parent: base, tip: head, message }, firstCommit, firstCommit);
  const squashedMbox = await formatRange(scratch, base, squashedCommit, options.mostBytes);
  if (!squashedMbox) return undefined;
  return { ...(await readSeries(scratch, squashedMbox, options)), base, warnings: [SQUASHED_WARNING] };
}

/** Like `readSeries`, but returns undefined if the patches are refused. */
async function tryReadSeries(
  scratch: ScratchRepository,
  mbox: Buffer,
  options: ReadOptions,
): Promise<Series | undefined> {
  try {
    return await readSeries(scratch, mbox, options);
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

/** Returns the tree that applying a series to `base` gives, or undefined if the series does not apply. */
async function treeAfterSeries(scratch: ScratchRepository, base: Oid, { patches }: Series): Promise<Oid | undefined> {
  const mbox = Buffer.concat(patches.map(({ mail }) => printable(mail, false)));
  const applied = await applyMbox(scratch, base, mbox);
  return applied.applies ? treeOf(scratch, applied.tip) : undefined;
}
