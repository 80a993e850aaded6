import type { PatchSummary } from '../events/event-format.ts';
import { subjectPrefixOf } from '../mail/read-mails.ts';

/** Checks whether two patches are the same commit, which may have been amended, reworded or rebased in between. */
export function isSameCommit(a: PatchSummary, b: PatchSummary): boolean {
  return a.change === b.change || authorshipKeyOf(a) === authorshipKeyOf(b);
}

/**
 * Like `isSameCommit`, but an equal subject is enough: a commit that was redone from scratch keeps no more than that.
 */
export function isSimilarCommit(a: PatchSummary, b: PatchSummary): boolean {
  return isSameCommit(a, b) || subjectWithoutPrefix(a) === subjectWithoutPrefix(b);
}

/** Returns a key that stays the same when a patch is applied elsewhere, signed off and formatted again. */
export function contentKeyOf(patch: PatchSummary): string {
  return `${patch.email} ${patch.change} ${subjectWithoutPrefix(patch)}`;
}

/** Returns a key that stays the same when a commit's diff is amended: its author, author date and subject. */
export function authorshipKeyOf(patch: PatchSummary): string {
  return `${patch.email} ${Date.parse(patch.date) || patch.date} ${subjectWithoutPrefix(patch)}`;
}

/** Returns the subject that the commit has after plain `git am`, which drops leading tags. */
function subjectWithoutPrefix({ subject }: PatchSummary): string {
  return subject.slice(subjectPrefixOf(subject).length);
}
