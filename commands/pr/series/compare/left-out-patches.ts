import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { isSameCommit, isSimilarCommit } from '../../../../shared/requests/patches/patch-identity.ts';
import { formatCount, listFirstFew } from '../../../../shared/text/phrases.ts';

const MAX_LISTED_PATCHES = 10;

const MAX_LISTED_SUBJECT_LENGTH = 72;

/**
 * Returns warnings that name the patches of the previous revision which the next revision no longer has: at most one
 * for the author's patches, and one for reviews. `revisionNumber` is the number of the next revision.
 */
export function leftOutPatchWarnings(
  previous: readonly PatchSummary[],
  next: readonly PatchSummary[],
  revisionNumber: number,
): { patches: string[]; reviews: string[] } {
  const warningsFor = (leftOut: readonly PatchSummary[], singular: string, plural: string): string[] => {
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
function findPatchesWithoutSuccessor(
  previous: readonly PatchSummary[],
  next: readonly PatchSummary[],
): readonly PatchSummary[] {
  const unpairedNext = [...next];
  let unpairedPrevious = previous;
  for (const matches of [isSameCommit, isSimilarCommit, hasSameAuthorAndDate]) {
    const stillUnpaired: PatchSummary[] = [];
    for (const patch of unpairedPrevious) {
      const successorIndex = unpairedNext.findIndex((candidate) => matches(patch, candidate));
      if (successorIndex === -1) stillUnpaired.push(patch);
      else unpairedNext.splice(successorIndex, 1);
    }
    unpairedPrevious = stillUnpaired;
  }
  return unpairedPrevious;
}

function hasSameAuthorAndDate(a: PatchSummary, b: PatchSummary): boolean {
  return a.email === b.email && a.date === b.date;
}
