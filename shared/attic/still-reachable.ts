import { findFailingItems } from '../git/objects/find-failing-items.ts';
import { blobsOnlyIn, commitsOnlyIn, refsContaining } from '../git/objects/history-queries.ts';
import { type Oid, type Refs, refsUnder } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';
import { isStateRef } from '../hub/state-refs.ts';
import { type AtticEntry, atticEntries } from './records.ts';
import { branchAndTagTipsIn } from './tombstone.ts';

// Finds what `forgetTips` could not remove, so that the user does not take a leaked secret for erased.

/** The part of a forgotten history that stays in the hub, because other refs contain it. */
export interface ReachableHistory {
  readonly commitCount: number;
  /** The refs that contain those commits. */
  readonly refs: readonly string[];
}

/**
 * Returns the part of the history of `forgottenTips` that `refs` still reach, or undefined if there is none. That
 * covers the tips themselves, and each earlier commit that is in no shared branch or tag, since the secret may be in
 * any of those.
 */
export async function findReachableHistory(
  hub: Hub,
  refs: Refs,
  forgottenTips: ReadonlySet<Oid>,
): Promise<ReachableHistory | undefined> {
  const unreachable = new Set(await commitsOnlyIn(hub, forgottenTips, refs.values()));
  const unshared = await commitsOnlyIn(hub, forgottenTips, branchAndTagTipsIn(refs));
  const reachableCommits = unshared.filter((commit) => !unreachable.has(commit));
  const reachableTips = [...forgottenTips].filter((tip) => !unreachable.has(tip));

  // Each lookup starts a process. The oldest commit stands for the newer ones, which descend from it.
  const commitsToLookUp = new Set([...reachableTips, ...reachableCommits.slice(-1)]);
  const containingRefs = new Set<string>();
  for (const commit of commitsToLookUp) {
    for (const ref of await refsContaining(hub, commit)) {
      // In a dry run, git still lists the records that `refs` no longer has.
      // The caller names the snapshots that a backup's state keeps.
      if (refs.has(ref) && !isStateRef(ref)) containingRefs.add(ref);
    }
  }
  if (containingRefs.size === 0) return undefined;
  return { commitCount: new Set([...reachableTips, ...reachableCommits]).size, refs: [...containingRefs] };
}

/**
 * Returns the attic entries that contain a file of the forgotten history which no shared branch or tag has. A commit
 * that was amended or rebased between two backups leaves such an entry, with another id and the same secret.
 */
export async function findEntriesWithSameFiles(
  hub: Hub,
  refs: Refs,
  forgottenTips: ReadonlySet<Oid>,
): Promise<AtticEntry[]> {
  const branchTrees = [...new Set(refsUnder(refs, HEADS).values())].map((tip) => `${tip}^{tree}`);
  const sharedObjects = [...new Set(branchAndTagTipsIn(refs)), ...branchTrees];
  const forgottenBlobs = new Set(await blobsOnlyIn(hub, forgottenTips, sharedObjects));
  if (forgottenBlobs.size === 0) return [];

  const haveNoForgottenBlob = async (entries: readonly AtticEntry[]): Promise<boolean> => {
    const tips = entries.map(({ tip }) => tip);
    const blobs = await blobsOnlyIn(hub, tips, sharedObjects);
    return !blobs.some((blob) => forgottenBlobs.has(blob));
  };
  return findFailingItems(atticEntries(refs), haveNoForgottenBlob);
}
