import type { Repository } from '../../../../shared/git/exec/run.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { prerequisitesOf, unpackBundle } from '../../../../shared/git/objects/bundle.ts';
import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import { mergeCommits } from '../../../../shared/git/objects/merge-commits.ts';
import { type ApplyResult, applyMbox, type Ident } from '../../../../shared/git/patches/apply-mbox.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { readRevisionMbox, reviewBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import type { Revision } from '../../../../shared/requests/request.ts';

// Turns a revision into commits in a scratch repository: the commits that were pushed if there are any, and otherwise
// those that its patches make.

/** A revision that was pushed as commits. */
export interface PushedCommits {
  readonly head: Oid;
  /** A git bundle of the commits that the target branch lacked. */
  readonly bundle: Buffer;
  /** An mbox of the reviews on the revision. Empty if there are none. */
  readonly reviews: Buffer;
}

interface RevisionMergeOptions {
  /** The tip of the target branch. */
  readonly tip: Oid;
  /** The message of the merge commit, if one is needed. */
  readonly message: string;
  readonly committer?: Ident;
  /** Gives pushed commits a merge commit even if a fast-forward is possible. */
  readonly noFastForward?: boolean;
}

/**
 * Unpacks pushed commits, applies their reviews on top, and returns the last commit. Returns undefined if either step
 * fails, or if the history of `targetTip` no longer has the commits that they build on: those may have been taken off
 * the branch for a reason, and a merge would bring them back.
 */
export async function restorePushedCommits(
  scratch: ScratchRepository,
  { head, bundle, reviews }: PushedCommits,
  targetTip: Oid,
  committer?: Ident,
): Promise<Oid | undefined> {
  for (const prerequisite of prerequisitesOf(bundle)) {
    if (!(await containsCommit(scratch, targetTip, prerequisite))) return undefined;
  }
  const bundleError = await unpackBundle(scratch, bundle);
  if (bundleError !== undefined) return undefined;
  if (reviews.length === 0) return head;
  const applied = await applyMbox(scratch, head, reviews, committer);
  return applied.applies ? applied.tip : undefined;
}

/**
 * Merges a revision and its reviews into the target branch, without moving any ref. `asPatches` is true in the result
 * if the revision was pushed, but its commits could not be used and its patches were applied instead.
 */
export async function mergeRevision(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  { tip, message, committer, noFastForward }: RevisionMergeOptions,
): Promise<ApplyResult & { readonly asPatches?: boolean }> {
  const head = await restoreIfPushed(scratch, hub, revision, tip, committer);
  if (head) return mergeCommits(scratch, { tip, head, message, noFastForward }, committer);
  const applied = await applyMbox(scratch, tip, await readRevisionMbox(hub, revision), committer);
  return { ...applied, asPatches: revision.event.head !== undefined };
}

/**
 * Builds a revision and its reviews on a commit in the history of `targetTip`, and returns the last commit, or
 * undefined if the patches apply nowhere. The committer and date are fixed, and the revision's own base is tried first,
 * so the commit ids stay the same when the target branch moves on.
 */
export async function buildRevisionHead(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  targetTip: Oid,
): Promise<Oid | undefined> {
  const { event } = revision;
  const committer = { name: 'git-relay', email: 'git-relay@invalid', date: `@${Math.floor(event.time / 1000)} +0000` };
  const pushedHead = await restoreIfPushed(scratch, hub, revision, targetTip, committer);
  if (pushedHead) return pushedHead;

  const mbox = await readRevisionMbox(hub, revision);
  for (const base of new Set([event.base, event.tip, targetTip])) {
    if (base === undefined || !(await containsCommit(scratch, targetTip, base))) continue;
    const applied = await applyMbox(scratch, base, mbox, committer);
    if (applied.applies && applied.tip !== base) return applied.tip;
  }
  return undefined;
}

/** Reads a revision's bundle from the hub for `restorePushedCommits`. Returns undefined if it was sent as patches. */
async function restoreIfPushed(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  targetTip: Oid,
  committer: Ident | undefined,
): Promise<Oid | undefined> {
  const { head, commit } = revision.event;
  if (head === undefined) return undefined;
  const [bundle, ...reviews] = await readBlobs(hub, [`${commit}:input`, ...reviewBlobNames(revision)]);
  if (!bundle) return undefined;
  return restorePushedCommits(scratch, { head, bundle, reviews: Buffer.concat(reviews) }, targetTip, committer);
}
