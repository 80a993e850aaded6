import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import type { ChangeOutcome, RequestDetail } from '../../operations/results.ts';
import type { OutgoingPatches } from '../input/patches.ts';
import { saveBranchState, savedRequestKey, saveSeenRevision } from './branch-state.ts';
import type { CheckedOutRevision } from './checked-out-revision.ts';

/** What `add` or `review` has sent, and from where. */
export interface SentSeries {
  readonly patches: OutgoingPatches;
  /** The request before the patches were sent. */
  readonly before: RequestDetail;
  readonly outcome: ChangeOutcome;
  /** The current branch, if the patches end at its tip. */
  readonly branch: string | undefined;
  /** The revision that this branch had, if it belongs to the request. */
  readonly checkedOut: CheckedOutRevision | undefined;
  readonly isReview: boolean;
  /** Whether the user gave a range of commits, instead of sending the branch's own. */
  readonly hasRange: boolean;
  /** Whether the user named the request, instead of using that of the branch. */
  readonly isRequestNamed: boolean;
}

/** Updates the saved state of the request's branches after `add` or `review`, and links the current one if it fits. */
export async function updateBranchesAfterAdd(context: CommandContext, sent: SentSeries): Promise<void> {
  const { before, outcome, checkedOut, isReview } = sent;
  const after = outcome.request;
  const isNewRevision = after.revision > before.revision;
  const hasCurrentRevision = !isReview && (isNewRevision || outcome.outcome === 'unchanged');
  const branch = await branchToLink(context, sent, hasCurrentRevision);
  if (isNewRevision && !isReview) await saveSeenRevision(context, after, branch);
  if (branch === undefined) return;

  const addedReviews = after.reviews - before.reviews;
  const knownReviews = checkedOut?.reviews === undefined ? undefined : checkedOut.reviews + addedReviews;
  await saveBranchState(context, after, {
    branch,
    // A later checkout may replace the saved tip, so HEAD is saved only if the request has all of the branch.
    tip: isWholeBranchSent(sent) ? sent.patches.head : checkedOut?.tip,
    revision: hasCurrentRevision ? after.revision : checkedOut?.revision,
    reviews: hasCurrentRevision && isNewRevision ? after.reviews : knownReviews,
    seen: checkedOut?.seen ?? 0,
  });
}

/** Returns the current branch if it is linked to the request already, or should be from now on. */
async function branchToLink(
  context: CommandContext,
  { branch, before, outcome, checkedOut, hasRange, isRequestNamed }: SentSeries,
  hasCurrentRevision: boolean,
): Promise<string | undefined> {
  if (!branch) return undefined;
  const savedKey = await savedRequestKey(context);
  if (savedKey?.endsWith(outcome.request.id)) return branch;
  // The target branch is never linked, and naming a request does not take a branch away from its own request.
  const mayLink = branch !== before.target && (!isRequestNamed || savedKey === undefined);
  const hasRequest = checkedOut !== undefined || (hasCurrentRevision && !hasRange);
  return mayLink && hasRequest ? branch : undefined;
}

/** Checks whether the sent commits start at the target branch, or at a commit that the request had already. */
function isWholeBranchSent({ patches, before, checkedOut, hasRange }: SentSeries): boolean {
  if (!hasRange) return true;
  const start = patches.commits[0]?.parents[0];
  return start !== undefined && (start === checkedOut?.tip || start === before.targetTip);
}
