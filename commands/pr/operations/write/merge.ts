import { Failure } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { copyObjects } from '../../../../shared/git/objects/object-store.ts';
import { type Ident, writeSquashCommit } from '../../../../shared/git/patches/apply-mbox.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { patchesWithReviews } from '../../../../shared/requests/request.ts';
import { findRevisionWarnings } from '../../series/checks/revision-warnings.ts';
import { mergeRevision } from '../../series/commits/revision-to-commits.ts';
import { buildSquashMessage, listCommitsToSquash, type SquashedCommit } from '../../series/commits/squash-message.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn, openRemarksFailure } from '../load-remarks.ts';
import type { ChangeOutcome } from '../results.ts';
import {
  getRevision,
  type LoadedRequest,
  reloadRequest,
  requireCurrentRevision,
  requirePermission,
} from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { branchTip } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';
import { toOverview } from '../to-results.ts';

interface MergeResult {
  /** The new tip of the target branch. It is the old tip if the branch has the changes already. */
  readonly commit: Oid;
  readonly warnings: string[];
}

const MAX_ATTEMPTS = 5;

/** The target branch has moved during a merge, which can then be tried again. */
class TargetMoved extends Failure {}

/** Applies a request's current revision and its reviews to the target branch, and marks the request as accepted. */
export async function mergeRequest(context: OperationContext, params: CallParams<'merge'>): Promise<ChangeOutcome> {
  const loaded = await findRequestToChange(context, params.request);
  requirePermission(context, loaded, 'merge');
  for (let attempt = 1; ; attempt++) {
    try {
      return await attemptMerge(context, loaded, params);
    } catch (error) {
      if (!(error instanceof TargetMoved) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/**
 * Makes the commits in a scratch repository, then moves the branch and the request's log in one transaction. Throws if
 * either has changed in the meantime.
 */
async function attemptMerge(
  context: OperationContext,
  original: LoadedRequest,
  params: CallParams<'merge'>,
): Promise<ChangeOutcome> {
  const { name, requestIndex, request } = original;
  const { hub } = requestIndex;
  requireMergeable(await reloadRequest(original), original, params);
  const tip = await branchTip(requestIndex, request.target);
  if (tip === undefined) {
    throw new Failure(
      `'${hub.name}' has no branch '${request.target}' to merge into`,
      `apply it where the code is, with 'pr print ${name} | git am -3', then run 'pr accept ${name}'`,
    );
  }
  const { commit, warnings } = await withScratch(context, hub, async (scratch) => {
    const built = await buildMergeCommits(context, scratch, original, tip, params);
    if (!params.dryRun && built.commit !== tip) await copyObjects(hub, scratch, [built.commit]);
    const seriesWarnings = await findRevisionWarnings(scratch, hub, getRevision(original));
    return { commit: built.commit, warnings: [...seriesWarnings, ...built.warnings] };
  });

  const hasLanded = commit === tip;
  const description = `revision ${request.revisions.length} of ${name} into ${request.target}`;
  const squashTitle = params.squash && !hasLanded ? ` as '${request.title}'` : '';
  if (params.dryRun) {
    const message = `would merge ${description}${squashTitle}`;
    return { request: toOverview(context, original), outcome: 'would-merge', message, warnings };
  }
  return recordChange(context, original, async (current) => {
    requireMergeable(current, original, params);
    if ((await branchTip(requestIndex, request.target)) !== tip)
      throw new TargetMoved(`${request.target} keeps moving`, 'try again');
    const revision = getRevision(current).event.id;
    const how = hasLanded ? 'landed' : 'merged';
    return {
      drafts: [{ body: { kind: 'status', status: 'accepted', how, revision, tip: commit } }],
      updates: hasLanded ? [] : [{ ref: HEADS + request.target, from: tip, to: commit }],
      outcome: 'merged',
      message: hasLanded
        ? `accepted ${name}: ${request.target} has its changes already`
        : `merged ${description} (${shortOid(tip)}..${shortOid(commit)})${squashTitle}`,
      commit,
      warnings,
    };
  });
}

/** Throws if a request is merged or closed, or has received patches since `original` was read. */
function requireMergeable(loaded: LoadedRequest, original: LoadedRequest, params: CallParams<'merge'>): void {
  const { name, request } = loaded;
  if (request.merged) throw new Failure(`${name} is on ${request.target} already`);
  if (request.status === 'closed') throw new Failure(`${name} is closed`, `'pr reopen ${name}' opens it again`);
  requireCurrentRevision(loaded, params.revision);
  // A new review of an earlier revision counts too, since it may add remarks.
  if (
    loaded.request.revisions.flatMap(mboxBlobNames).join() !== original.request.revisions.flatMap(mboxBlobNames).join()
  )
    throw new Failure(`${name} got new patches during the merge, so nothing was merged`, `look at 'pr show ${name}'`);
}

/**
 * Applies the current revision onto `tip`, and returns the branch's new tip. Throws on a conflict or an open remark.
 */
async function buildMergeCommits(
  context: OperationContext,
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  tip: Oid,
  params: CallParams<'merge'>,
): Promise<MergeResult> {
  const { name, requestIndex, request } = loaded;
  const revision = getRevision(loaded);
  const remarks = params.force ? [] : (await findRemarksIn(scratch, loaded)).open;
  if (remarks.length > 0) throw openRemarksFailure(name, remarks);
  const { committer = context.ident } = params;
  const message = `Merge ${name}: ${request.title}\n`;
  const applied = await mergeRevision(scratch, requestIndex.hub, revision, { tip, committer, message });
  if (!applied.applies) {
    throw new Failure(
      `${name} does not apply to ${request.target}, so nothing changed: ${applied.reason}`,
      `it needs a rebase, sent with 'pr add ${name}'`,
    );
  }
  if (params.squash && applied.tip !== tip)
    return squashSeries(scratch, loaded, { parent: tip, tip: applied.tip }, committer);
  const reason = `the commits that were pushed, or their reviews, build on history that ${request.target} no longer has`;
  return {
    commit: applied.tip,
    warnings: applied.asPatches ? [`${reason}, so their patches were applied instead`] : [],
  };
}

/**
 * Replaces the commits in `range` with one commit, which has the request's title and description as its message and the
 * author of the first patch that is not a review.
 */
async function squashSeries(
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  range: { readonly parent: Oid; readonly tip: Oid },
  committer: Ident,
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
    replyTrailers: commonTrailers,
  });
  return {
    commit: await writeSquashCommit(scratch, { ...range, message }, { name: author, email, date }, committer),
    warnings,
  };
}
