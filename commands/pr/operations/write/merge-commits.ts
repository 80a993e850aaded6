import { Failure } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { applyMbox, type Ident, writeSquashCommit } from '../../../../shared/git/patches/apply-mbox.ts';
import { copyCommits, listCommitIds } from '../../../../shared/git/patches/rewrite-commits.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { readRevisionMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import { patchesWithReviews } from '../../../../shared/requests/request.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { foldReviews } from '../../series/commits/fold-reviews.ts';
import { mergeRevision } from '../../series/commits/revision-to-commits.ts';
import { buildSquashMessage, listCommitsToSquash, type SquashedCommit } from '../../series/commits/squash-message.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';

/** How the commits of a merge are made. */
interface MergeMethod {
  readonly squash: boolean | undefined;
  readonly fold: boolean | undefined;
  readonly committer: Ident;
  /** The trailers to add: to each new commit, or to the merge commit if the commits were pushed. */
  readonly trailers: readonly string[];
}

interface MergeResult {
  /** The new tip of the target branch. It is the old tip if the branch has the changes already. */
  readonly commit: Oid;
  readonly warnings: string[];
  /** Words to append to the message that reports the merge. */
  readonly note?: string;
}

/** Applies the current revision onto `tip`, and returns the branch's new tip. Throws on a conflict. */
export async function buildMergeCommits(
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  tip: Oid,
  method: MergeMethod,
): Promise<MergeResult> {
  const { name, requestIndex, request } = loaded;
  const { committer, trailers } = method;
  const revision = getRevision(loaded);
  const patches = patchesWithReviews(revision);
  const wasPushed = revision.event.head !== undefined;
  const folds = method.fold && patches.some(({ reviewer, hasRemarks }) => reviewer || hasRemarks);
  const message = `${[`Merge ${name}: ${request.title}`, trailers.join('\n')].filter(Boolean).join('\n\n')}\n`;
  const applied = folds
    ? {
        ...(await applyMbox(scratch, tip, await readRevisionMbox(requestIndex.hub, revision), committer)),
        asPatches: false,
      }
    : await mergeRevision(scratch, requestIndex.hub, revision, {
        tip,
        committer,
        message,
        noFastForward: trailers.length > 0,
      });
  if (!applied.applies) {
    throw new Failure(
      `${name} does not apply to ${request.target}, so nothing changed: ${applied.reason}`,
      `it needs a rebase, sent with 'pr add ${name}'`,
    );
  }
  const range = { parent: tip, tip: applied.tip };
  if (method.squash && applied.tip !== tip) return squashSeries(scratch, loaded, range, method);
  if (folds) {
    const { tip: commit, foldedCount } = await foldReviews(scratch, range, patches, trailers);
    const warnings = wasPushed ? ['the commits that were pushed have new ids, and no signatures'] : [];
    return { commit, warnings, note: `, folding ${formatCount(foldedCount, 'commit')} into the others` };
  }
  const reason = `the commits that were pushed, or their reviews, build on history that ${request.target} no longer has`;
  const warnings = applied.asPatches ? [`${reason}, so their patches were applied instead`] : [];
  if (trailers.length === 0 || (wasPushed && !applied.asPatches)) return { commit: applied.tip, warnings };
  const copies = (await listCommitIds(scratch, tip, applied.tip)).map((commit) => ({ commit, trailers }));
  return { commit: (await copyCommits(scratch, tip, copies)).at(-1) ?? tip, warnings };
}

/**
 * Replaces the commits in `range` with one commit, which has the request's title and description as its message and the
 * author of the first patch that is not a review.
 */
async function squashSeries(
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  range: { readonly parent: Oid; readonly tip: Oid },
  { committer, trailers }: Pick<MergeMethod, 'committer' | 'trailers'>,
): Promise<MergeResult> {
  const { requestIndex, request } = loaded;
  const revision = getRevision(loaded);
  const patches = patchesWithReviews(revision);
  const firstPatch = patches.find(({ reviewer }) => !reviewer) ?? patches[0];
  const { author, email, date } = firstPatch ?? { author: committer.name, email: committer.email };
  const [description] = await readBlobs(requestIndex.hub, [`${request.description}:text`]);
  const commits = await listCommitsToSquash(scratch, range.parent, range.tip);
  const isReview = (commit: SquashedCommit): boolean =>
    patches.some((patch) => patch.reviewer && patch.email === commit.email && patch.subject === commit.subject);
  // A trailer from a reply holds for the squashed commit only if every patch has received it.
  const [firstTrailers = [], ...otherTrailers] = revision.trailers?.trailers ?? [];
  const commonTrailers = firstTrailers.filter((line) => otherTrailers.every((lines) => lines.includes(line)));
  const { message, warnings } = buildSquashMessage({
    title: request.title,
    description: description?.toString() ?? '',
    email,
    commits: commits.filter((commit) => !isReview(commit)),
    reviews: commits.filter(isReview),
    replyTrailers: [...commonTrailers, ...trailers],
  });
  return {
    commit: await writeSquashCommit(scratch, { ...range, message }, { name: author, email, date }, committer),
    warnings,
    note: ` as '${request.title}'`,
  };
}
