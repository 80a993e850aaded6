import type { EventOf, PatchSummary, Person, VerdictValue } from './events/event-format.ts';
import { type PatchRequest, patchesWithReviews, type Revision, revisionNumberWithId } from './request.ts';

/** A person's latest verdict on a request. */
export interface Verdict {
  readonly event: EventOf<'comment'>;
  readonly by: Person;
  readonly value: Exclude<VerdictValue, 'withdrawn'>;
  /** The number of the revision that it was given on. */
  readonly revision: number;
  /** Whether the rules count it: it is by a maintainer who is not the request's author, and does not approve their own changes. */
  readonly counts: boolean;
  /** Whether it holds for the current revision and target. */
  readonly stands: boolean;
}

/** Returns the latest verdict of each person who has not withdrawn theirs, oldest first. */
export function latestVerdicts(request: PatchRequest): Verdict[] {
  const verdictsByPerson = new Map<string, Verdict>();
  for (const { event } of request.comments) {
    const { verdict, by } = event;
    if (!verdict) continue;
    verdictsByPerson.delete(by.id);
    if (verdict.value === 'withdrawn') continue;
    const revision = revisionNumberWithId(request, verdict.revision);
    verdictsByPerson.set(by.id, {
      event,
      by,
      value: verdict.value,
      revision,
      counts:
        verdict.maintainer &&
        by.id !== request.author.id &&
        !(verdict.value === 'approved' && hasChangedPatches(request, by, revision)),
      stands: stillHolds(request, event, request.revisions[revision - 1]),
    });
  }
  return [...verdictsByPerson.values()];
}

/** Returns the verdicts that hold for the current revision. */
export function standingVerdicts(request: PatchRequest): Verdict[] {
  return latestVerdicts(request).filter(({ stands }) => stands);
}

/**
 * Checks whether the last change to the patches, up to this revision, was sent by this person. A rebase, and taking the
 * reviews into the series, do not count as changes.
 */
function hasChangedPatches({ revisions }: PatchRequest, { id }: Person, revision: number): boolean {
  const lastChange = revisions.slice(0, revision).findLast(({ event }, index) => {
    const previous = revisions[index - 1];
    const earlierSeries = previous ? [previous.event.patches, patchesWithReviews(previous)] : [];
    return !earlierSeries.some((patches) => areSameApartFromRebase(patches, event.patches));
  });
  return lastChange?.event.by.id === id;
}

/** Checks whether a verdict that was given on the revision `judged` holds for the request as it is now. */
function stillHolds(
  request: PatchRequest,
  { verdict, clock }: EventOf<'comment'>,
  judged: Revision | undefined,
): boolean {
  const current = request.revisions.at(-1);
  if (!judged || !current) return false;
  const isApproval = verdict?.value === 'approved';
  if (isApproval && verdict.target !== request.target) return false;
  // An author who is a maintainer could otherwise add code after the approval, by sending it as a review.
  const isAuthorsAddition = (review: EventOf<'review'>): boolean =>
    review.by.id === request.author.id && review.clock > clock;
  if (isApproval && [...judged.reviews, ...current.reviews].some(isAuthorsAddition)) return false;
  if (judged === current) return true;
  // An approval was given with the reviews that existed then, so a revision that drops them is not what was approved.
  // Dropping a review does not answer a request for changes.
  const keptReviews = isApproval ? judged.reviews.filter((review) => review.clock < clock) : [];
  const acceptableSeries = [patchesWithReviews(judged), patchesWithReviews({ ...judged, reviews: keptReviews })];
  return acceptableSeries.some((patches) => areSameApartFromRebase(patches, current.event.patches));
}

/**
 * Compares two series by `git patch-id --verbatim`. The changed lines are compared as well, since `git patch-id` skips
 * some input that `git apply` takes, such as a diff without a `diff` line.
 */
function areSameApartFromRebase(a: readonly PatchSummary[], b: readonly PatchSummary[]): boolean {
  const isSame = ({ verbatim, change }: PatchSummary, index: number): boolean =>
    verbatim !== undefined && verbatim === b[index]?.verbatim && change === b[index]?.change;
  return a.length === b.length && a.every(isSame);
}
