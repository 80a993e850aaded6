import { formatCount, listFirstFew } from '../text/phrases.ts';
import type { Patch, Person } from './events.ts';
import { type Request, samePatches, seriesOf } from './fold.ts';
import { subjectPrefixOf } from './mails.ts';

/** Checks whether two patches are the same commit, which may have been amended, reworded or rebased in between. */
export function isSameCommit(a: Patch, b: Patch): boolean {
  return a.change === b.change || authorshipKeyOf(a) === authorshipKeyOf(b);
}

/**
 * Like `isSameCommit`, but an equal subject is enough: a commit that was redone from scratch keeps no more than that.
 */
export function resembles(a: Patch, b: Patch): boolean {
  return isSameCommit(a, b) || subjectWithoutPrefix(a) === subjectWithoutPrefix(b);
}

/** Returns a key that stays the same when a patch is applied elsewhere, signed off and formatted again. */
export function contentKeyOf(patch: Patch): string {
  return `${patch.email} ${patch.change} ${subjectWithoutPrefix(patch)}`;
}

/** Returns a key that stays the same when a commit's diff is amended: its author, author date and subject. */
export function authorshipKeyOf(patch: Patch): string {
  return `${patch.email} ${Date.parse(patch.date) || patch.date} ${subjectWithoutPrefix(patch)}`;
}

/** Returns the subject that the commit has after plain `git am`, which drops leading tags. */
function subjectWithoutPrefix({ subject }: Patch): string {
  return subject.slice(subjectPrefixOf(subject).length);
}

/** How the patches that were sent as a review relate to the revision under review. */
export interface ReviewClassification {
  /** For each sent patch, whether it belongs to the review itself, rather than to the series under it. */
  readonly isNew: readonly boolean[];
  /** Whether any of the sent patches belongs to another revision. */
  readonly outdated: boolean;
  /** A sent patch that amends one of the author's patches, where a review should add a commit on top. */
  readonly rewritten: Patch | undefined;
}

/**
 * Separates the patches of a review from those of the revision that it was made on, which a reviewer may send along.
 * That revision is the current one unless `revisionNumber` is given.
 */
export function onTopOf(
  request: Request,
  sent: readonly Patch[],
  revisionNumber = request.revisions.length,
): ReviewClassification {
  const reviewed = seriesOf(request.revisions[revisionNumber - 1]);
  const reviewedKeys = contentKeysOf(reviewed);
  const authorKeys = contentKeysOf(request.revisions.flatMap(({ event }) => event.patches).filter(isAuthorsPatch));
  const isFromOtherRevision = (key: string): boolean => !reviewedKeys.has(key) && authorKeys.has(key);
  const sentKeys = sent.map(contentKeyOf);
  const outdated = sentKeys.some(isFromOtherRevision);

  const keysInAnyRevision = contentKeysOf(request.revisions.flatMap(seriesOf));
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
export function reviewerFinder(request: Request): (patch: Patch) => Person | undefined {
  const reviews = request.revisions.flatMap(seriesOf).filter(({ reviewer }) => reviewer);
  const reviewersByKey = new Map(reviews.map((patch) => [contentKeyOf(patch), patch.reviewer]));
  return (patch) => reviewersByKey.get(contentKeyOf(patch));
}

/** Checks whether the sent patches are the current revision again, with or without its reviews. */
export function isCurrent(request: Request, sent: readonly Patch[]): boolean {
  const current = request.revisions.at(-1);
  if (!current) return false;
  return samePatches(current.event.patches, sent) || samePatches(seriesOf(current), sent);
}

/** Checks whether any of the sent patches is a commit of the current revision, perhaps amended or rebased. */
export function sharesACommit(request: Request, sent: readonly Patch[]): boolean {
  const currentPatches = request.revisions.at(-1)?.event.patches ?? [];
  const currentKeys = new Set(currentPatches.flatMap((patch) => [authorshipKeyOf(patch), patch.change]));
  return sent.some((patch) => currentKeys.has(authorshipKeyOf(patch)) || currentKeys.has(patch.change));
}

function isAuthorsPatch({ reviewer }: Patch): boolean {
  return reviewer === undefined;
}

function contentKeysOf(patches: readonly Patch[]): Set<string> {
  return new Set(patches.map(contentKeyOf));
}

const MAX_LISTED_PATCHES = 10;
const MAX_LISTED_SUBJECT_LENGTH = 72;

/**
 * Returns warnings that name the patches of the previous revision which the next revision no longer has: at most one
 * for the author's patches, and one for reviews. `revisionNumber` is the number of the next revision.
 */
export function leftOutWarnings(
  previous: readonly Patch[],
  next: readonly Patch[],
  revisionNumber: number,
): { patches: string[]; reviews: string[] } {
  const warningsFor = (leftOut: readonly Patch[], singular: string, plural: string): string[] => {
    if (leftOut.length === 0) return [];
    const amount = formatCount(leftOut.length, singular, plural);
    const subjects = leftOut.map(({ subject }) => `'${subject.slice(0, MAX_LISTED_SUBJECT_LENGTH)}'`);
    const list = listFirstFew(subjects, MAX_LISTED_PATCHES);
    return [`revision ${revisionNumber} leaves out or squashes ${amount} of revision ${revisionNumber - 1}: ${list}`];
  };
  const leftOut = findPatchesWithoutSuccessor(previous, next);
  const leftOutPatches = leftOut.filter(({ reviewer }) => !reviewer);
  const leftOutReviews = leftOut.filter(({ reviewer }) => reviewer);
  return {
    patches: warningsFor(leftOutPatches, 'patch', 'patches'),
    reviews: warningsFor(leftOutReviews, 'review', 'reviews'),
  };
}

/** Pairs each previous patch with at most one next patch, by the strictest test first, and returns those left over. */
function findPatchesWithoutSuccessor(previous: readonly Patch[], next: readonly Patch[]): readonly Patch[] {
  const unpairedNext = [...next];
  let unpairedPrevious = previous;
  for (const matches of [isSameCommit, resembles, hasSameAuthorAndDate]) {
    const stillUnpaired: Patch[] = [];
    for (const patch of unpairedPrevious) {
      const successorIndex = unpairedNext.findIndex((candidate) => matches(patch, candidate));
      if (successorIndex === -1) stillUnpaired.push(patch);
      else unpairedNext.splice(successorIndex, 1);
    }
    unpairedPrevious = stillUnpaired;
  }
  return unpairedPrevious;
}

function hasSameAuthorAndDate(a: Patch, b: Patch): boolean {
  return a.email === b.email && a.date === b.date;
}
