import { Failure } from '../../../shared/errors/failure.ts';
import { applyMbox, squash } from '../../../shared/git/am.ts';
import { describeCommits, formatRange } from '../../../shared/git/format-patch.ts';
import { treeOf } from '../../../shared/git/merge.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { printable } from './compose.ts';
import { tooManyPatches } from './count.ts';
import { type ReadOptions, readSeries, type Series } from './read.ts';

export interface PushedRange {
  /** The target branch, the newest commit that it shares with `head`, and what was pushed. */
  readonly tip: Oid;
  readonly base: Oid;
  readonly head: Oid;
}

/**
 * Pushed commits as patches, for `print` and for reviewers. They always give the tree that was pushed: where a patch for
 * each commit would not, as after a merge with conflicts, there is one for all. Nothing if they exceed `mostBytes`.
 */
export async function readPushed(
  scratch: ScratchRepository,
  { tip, base, head }: PushedRange,
  options: ReadOptions & { readonly mostBytes: number },
): Promise<Series | undefined> {
  const commits = await describeCommits(scratch, tip, head, options.mostPatches + 1);
  if (commits.length > options.mostPatches) throw tooManyPatches(options.mostPatches);
  const tree = await treeOf(scratch, head);

  const each = await formatRange(scratch, tip, head, options.mostBytes);
  if (!each) return undefined;
  const series = await readSeries(scratch, each, options).catch((error) => {
    if (!(error instanceof Failure)) throw error;
  });
  if (series) {
    const applied = await applyMbox(
      scratch,
      base,
      Buffer.concat(series.patches.map(({ mail }) => printable(mail, false))),
    );
    // What `git am` would do to a message is no loss here, since the commits themselves are kept.
    if (applied.applies && (await treeOf(scratch, applied.tip)) === tree) return { ...series, base, warnings: [] };
  }

  const [first] = commits;
  if (!first || tree === (await treeOf(scratch, base))) throw new Failure('the commits change nothing');
  const list = commits.length > 1 ? commits.map(({ subject }) => `* ${subject}\n`).join('') : '';
  const whole = await squash(
    scratch,
    { parent: base, tip: head, message: `${first.subject}\n\n${list}` },
    first,
    first,
  );
  const one = await formatRange(scratch, base, whole, options.mostBytes);
  const warnings = [
    "patches cannot carry these commits one by one, so 'print' gives them as one; they are kept as they are",
  ];
  return one && { ...(await readSeries(scratch, one, options)), base, warnings };
}
