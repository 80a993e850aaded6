import { formatCount, listFirstFew } from '../text/phrases.ts';
import type { Patch, Person } from './events.ts';
import { type Request, samePatches, seriesOf } from './fold.ts';
import { prefixOf } from './mails.ts';

// How patches that arrive relate to those that a request has.

const MOST_NAMED = 10;

export interface OnTop {
  /** For each patch sent, whether it is new. */
  readonly isNew: readonly boolean[];
  /** Whether some came from another revision. */
  readonly outdated: boolean;
  /** One of the author's patches that was changed, instead of being left under the new ones. */
  readonly rewritten: Patch | undefined;
}

/** Tells the patches of a review from those of the revision that it was made on; by default, the current one. */
export function onTopOf(request: Request, sent: readonly Patch[], number = request.revisions.length): OnTop {
  const current = seriesOf(request.revisions[number - 1]);
  const present = keysOf(current);
  const others = keysOf(request.revisions.flatMap(authorsPatches));
  const isOld = (patch: Patch): boolean => !present.has(keyOf(patch)) && others.has(keyOf(patch));
  const outdated = sent.some(isOld);
  const reviews = keysOf(outdated ? request.revisions.flatMap(seriesOf) : []);
  // Only what lies under the new patches can be old: the last one may well repeat a remark that was dropped.
  const isNew = sent.map(
    (patch, index) =>
      !present.has(keyOf(patch)) && !isOld(patch) && !(reviews.has(keyOf(patch)) && index < sent.length - 1),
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

/** Whether two patches are one commit, which may have been amended, reworded or rebased in between. */
export function isSameCommit(a: Patch, b: Patch): boolean {
  return a.change === b.change || commitOf(a) === commitOf(b);
}

/** Weaker than `isSameCommit`: a commit that was made anew keeps at most its subject. */
export function resembles(a: Patch, b: Patch): boolean {
  return isSameCommit(a, b) || bareSubject(a) === bareSubject(b);
}

/** A warning for each kind of patch in `before` that has no successor in `after`, the patches of revision `number`. */
export function leftOutWarnings(
  before: readonly Patch[],
  after: readonly Patch[],
  number: number,
): { patches: string[]; reviews: string[] } {
  const sameAuthorship = (a: Patch, b: Patch): boolean => a.email === b.email && a.date === b.date;
  const unmatched = [...after];
  let missing = [...before];
  for (const matches of [isSameCommit, resembles, sameAuthorship]) {
    missing = missing.filter((patch) => {
      const index = unmatched.findIndex((other) => matches(patch, other));
      return index === -1 || unmatched.splice(index, 1).length === 0;
    });
  }
  const warning = (what: string, patches: readonly Patch[]): string[] => {
    const subjects = listFirstFew(
      patches.map(({ subject }) => `'${subject.slice(0, 72)}'`),
      MOST_NAMED,
    );
    const amount = formatCount(patches.length, what, what === 'patch' ? 'patches' : undefined);
    const text = `revision ${number} leaves out or squashes ${amount} of revision ${number - 1}: ${subjects}`;
    return patches.length > 0 ? [text] : [];
  };
  const reviews = missing.filter(({ reviewer }) => reviewer);
  const patches = missing.filter(({ reviewer }) => !reviewer);
  return { patches: warning('patch', patches), reviews: warning('review', reviews) };
}

/** As plain `git am` keeps it. */
function bareSubject({ subject }: Patch): string {
  return subject.slice(prefixOf(subject).length);
}

function authorsPatches(revision: Request['revisions'][number]): Patch[] {
  return revision.event.patches.filter(({ reviewer }) => !reviewer);
}

function keysOf(patches: readonly Patch[]): Set<string> {
  return new Set(patches.map(keyOf));
}

/** What stays the same when a patch is applied elsewhere, signed off, and formatted again. */
function keyOf(patch: Patch): string {
  return `${patch.email} ${patch.change} ${bareSubject(patch)}`;
}

/** What stays the same when a commit is amended. */
function commitOf(patch: Patch): string {
  return `${patch.email} ${Date.parse(patch.date) || patch.date} ${bareSubject(patch)}`;
}
