import type { PatchSummary, Person } from '../../../../shared/requests/events/event-format.ts';
import { authorshipKeyOf, contentKeyOf } from '../../../../shared/requests/patches/patch-identity.ts';
import { areSamePatches, type PatchRequest, patchesWithReviews } from '../../../../shared/requests/request.ts';

/** How the patches that were sent as a review relate to the revision under review. */
export interface ReviewClassification {
  /** For each sent patch, whether it belongs to the review itself, rather than to the series under it. */
  readonly isNew: readonly boolean[];
  /** Whether any of the sent patches belongs to another revision. */
  readonly outdated: boolean;
  /** A sent patch that amends one of the author's patches, where a review should add a commit on top. */
  readonly rewritten: PatchSummary | undefined;
}

/**
 * Separates the patches of a review from those of the revision that it was made on, which a reviewer may send along.
 * That revision is the current one unless `revisionNumber` is given.
 */
export function classifyReviewPatches(
  request: PatchRequest,
  sent: readonly PatchSummary[],
  revisionNumber = request.revisions.length,
): ReviewClassification {
  const reviewed = patchesWithReviews(request.revisions[revisionNumber - 1]);
  const reviewedKeys = contentKeysOf(reviewed);
  const authorKeys = contentKeysOf(request.revisions.flatMap(({ event }) => event.patches).filter(isAuthorsPatch));
  const isFromOtherRevision = (key: string): boolean => !reviewedKeys.has(key) && authorKeys.has(key);
  const sentKeys = sent.map(contentKeyOf);
  const outdated = sentKeys.some(isFromOtherRevision);

  const keysInAnyRevision = contentKeysOf(request.revisions.flatMap(patchesWithReviews));
  const isNew = sentKeys.map((key, index) => {
    if (reviewedKeys.has(key) || isFromOtherRevision(key)) return false;
    // Another revision's reviews may have come along with its patches. The last patch is never taken for one of those,
    // because a reviewer may well repeat a remark that the author has dropped.
    const isEarlierReview = outdated && keysInAnyRevision.has(key) && index < sent.length - 1;
    return !isEarlierReview;
  });

  const sentKeySet = new Set(sentKeys);
  const unsent = reviewed.filter((patch) => isAuthorsPatch(patch) && !sentKeySet.has(contentKeyOf(patch)));
  const unsentCommits = new Set(unsent.map(authorshipKeyOf));
  const rewritten = sent.find((patch, index) => isNew[index] && unsentCommits.has(authorshipKeyOf(patch)));
  return { isNew, outdated, rewritten };
}

/** Returns a function that tells who wrote a patch as a review of this request, or undefined if it is no review. */
export function createReviewerLookup(request: PatchRequest): (patch: PatchSummary) => Person | undefined {
  const reviews = request.revisions.flatMap(patchesWithReviews).filter(({ reviewer }) => reviewer);
  const reviewersByKey = new Map(reviews.map((patch) => [contentKeyOf(patch), patch.reviewer]));
  return (patch) => reviewersByKey.get(contentKeyOf(patch));
}

/** Checks whether the sent patches are the current revision again, with or without its reviews. */
export function repeatsCurrentRevision(request: PatchRequest, sent: readonly PatchSummary[]): boolean {
  const current = request.revisions.at(-1);
  if (!current) return false;
  return areSamePatches(current.event.patches, sent) || areSamePatches(patchesWithReviews(current), sent);
}

/** Checks whether any of the sent patches is a commit of the current revision, perhaps amended or rebased. */
export function overlapsCurrentRevision(request: PatchRequest, sent: readonly PatchSummary[]): boolean {
  const currentPatches = request.revisions.at(-1)?.event.patches ?? [];
  const currentKeys = new Set(currentPatches.flatMap((patch) => [authorshipKeyOf(patch), patch.change]));
  return sent.some((patch) => currentKeys.has(authorshipKeyOf(patch)) || currentKeys.has(patch.change));
}

function isAuthorsPatch({ reviewer }: PatchSummary): boolean {
  return reviewer === undefined;
}

function contentKeysOf(patches: readonly PatchSummary[]): Set<string> {
  return new Set(patches.map(contentKeyOf));
}
