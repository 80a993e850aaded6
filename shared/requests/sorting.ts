import type { Patch, Person } from './events.ts';
import { type Request, samePatches, seriesOf } from './fold.ts';

// How patches that arrive relate to those that a request has.

export interface OnTop {
  /** For each patch sent, whether it is new. */
  readonly isNew: readonly boolean[];
  /** Whether some came from a revision that has been replaced. */
  readonly outdated: boolean;
  /** One of the author's patches that was changed, instead of being left under the new ones. */
  readonly rewritten: Patch | undefined;
}

/** Tells the patches of a review from those that it was made on top of. */
export function onTopOf(request: Request, sent: readonly Patch[]): OnTop {
  const current = seriesOf(request.revisions.at(-1));
  const [present, earlier] = [current, request.revisions.slice(0, -1).flatMap(authorsPatches)].map(keysOf);
  const isOld = (patch: Patch): boolean => !present?.has(keyOf(patch)) && earlier?.has(keyOf(patch)) === true;
  const outdated = sent.some(isOld);
  const reviews = keysOf(outdated ? request.revisions.flatMap(seriesOf) : []);
  // Only what lies under the new patches can be old: the last one may well repeat a remark that was dropped.
  const isNew = sent.map(
    (patch, index) =>
      !present?.has(keyOf(patch)) && !isOld(patch) && !(reviews.has(keyOf(patch)) && index < sent.length - 1),
  );
  const sentKeys = keysOf(sent);
  const absent = new Set(current.filter((patch) => !patch.reviewer && !sentKeys.has(keyOf(patch))).map(commitOf));
  return { isNew, outdated, rewritten: sent.find((patch, index) => isNew[index] && absent.has(commitOf(patch))) };
}

/** Who wrote a patch as a review of this request, if anyone did. */
export function reviewerFinder(request: Request): (patch: Patch) => Person | undefined {
  const reviews = request.revisions.flatMap(seriesOf).filter(({ reviewer }) => reviewer);
  const reviewers = new Map(reviews.map((patch) => [keyOf(patch), patch.reviewer]));
  return (patch) => reviewers.get(keyOf(patch));
}

/** Whether the patches are the current revision again, with or without its reviews. */
export function isCurrent(request: Request, sent: readonly Patch[]): boolean {
  const current = request.revisions.at(-1);
  return current !== undefined && (samePatches(current.event.patches, sent) || samePatches(seriesOf(current), sent));
}

/** Whether one of the patches is one of the current revision's, perhaps amended or rebased. */
export function sharesACommit(request: Request, sent: readonly Patch[]): boolean {
  const current = request.revisions.at(-1)?.event.patches ?? [];
  const known = new Set(current.flatMap((patch) => [commitOf(patch), patch.change]));
  return sent.some((patch) => known.has(commitOf(patch)) || known.has(patch.change));
}

function authorsPatches(revision: Request['revisions'][number]): Patch[] {
  return revision.event.patches.filter(({ reviewer }) => !reviewer);
}

function keysOf(patches: readonly Patch[]): Set<string> {
  return new Set(patches.map(keyOf));
}

/** What stays the same when a patch is applied elsewhere, signed off, and formatted again. */
function keyOf({ email, subject, change }: Patch): string {
  return `${email} ${change} ${subject}`;
}

/** What stays the same when a commit is amended. */
function commitOf({ email, date, subject }: Patch): string {
  return `${email} ${date} ${subject}`;
}
