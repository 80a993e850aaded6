import { eraseUnreachable } from '../git/host-scripts/run-scripts.ts';
import type { Refs } from '../git/refs/refs.ts';
import type { PeerCache } from '../hub/peer-cache.ts';
import { FORGOTTEN } from '../hub/refnames.ts';
import type { Store } from '../store/store.ts';
import { shortHash } from '../text/hash.ts';
import type { ShellAccess } from '../transport/open.ts';

/** Returns the names of the refs that are tombstones. */
export function tombstonesAmong(refs: Refs): string[] {
  return [...refs.keys()].filter((ref) => ref.startsWith(FORGOTTEN));
}

/**
 * Checks whether a repository may still have forgotten objects on its disk. That is so if one of its tombstones is new
 * since the last erasure, which `cache` records.
 */
export async function isEraseDue(refs: Refs, cache: Store<PeerCache>): Promise<boolean> {
  const tombstones = tombstonesAmong(refs);
  if (tombstones.length === 0) return false;
  const erased = new Set((await cache.read()).erased);
  return tombstones.some((ref) => !erased.has(ref));
}

/**
 * Removes all unreachable objects from the disk of a hub or a peer, if it has gained a tombstone since the last time.
 */
export async function eraseIfDue({ shell, path }: ShellAccess, refs: Refs, cache: Store<PeerCache>): Promise<void> {
  if (!(await isEraseDue(refs, cache))) return;
  await eraseUnreachable(shell, path);
  await cache.update((data) => {
    data.erased = tombstonesAmong(refs);
  });
}

/**
 * Like `eraseIfDue`, for a peer that stores forgotten objects unencrypted. A peer that was restored from an old copy has
 * them again, which `cache` cannot know. So each erasure leaves a mark on the peer, and if the sync has had to change
 * the peer, the mark is checked.
 */
export async function erasePeerIfDue(
  { shell, path }: ShellAccess,
  refs: Refs,
  cache: Store<PeerCache>,
  wasChanged: boolean,
): Promise<void> {
  const tombstones = tombstonesAmong(refs).sort();
  const isDue = await isEraseDue(refs, cache);
  if (tombstones.length === 0 || !(isDue || wasChanged)) return;
  // If this is interrupted, the next sync has to try again, even if it changes nothing.
  if (!isDue) await eraseAgain(cache);
  await eraseUnreachable(shell, path, { mark: shortHash(tombstones.join('\n'), 16), unlessMarked: !isDue });
  await cache.update((data) => {
    data.erased = tombstones;
  });
}

/** Makes the next `eraseIfDue` erase again. Call it before a fetch that may bring forgotten objects back. */
export async function eraseAgain(cache: Store<PeerCache>): Promise<void> {
  await cache.update((data) => {
    data.erased = [];
  });
}
