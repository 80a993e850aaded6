import type { Refs } from '../git/refs.ts';
import { eraseUnreachable } from '../git/scripts.ts';
import type { PeerCache } from '../hub/peer-cache.ts';
import { FORGOTTEN } from '../hub/refnames.ts';
import type { Store } from '../store/store.ts';
import type { ShellAccess } from '../transport/open.ts';

export function tombstonesAmong(refs: Refs): string[] {
  return [...refs.keys()].filter((ref) => ref.startsWith(FORGOTTEN));
}

/** Whether a repository's refs hold a tombstone whose objects have not been removed from its disk. */
export async function isEraseDue(refs: Refs, memory: Store<PeerCache>): Promise<boolean> {
  const tombstones = tombstonesAmong(refs);
  if (tombstones.length === 0) return false;
  const done = new Set((await memory.read()).erased);
  return tombstones.some((ref) => !done.has(ref));
}

/** Removes forgotten objects from a repository's disk, once for each new tombstone among its refs. */
export async function eraseIfDue({ shell, path }: ShellAccess, refs: Refs, memory: Store<PeerCache>): Promise<void> {
  if (!(await isEraseDue(refs, memory))) return;
  await eraseUnreachable(shell, path);
  await memory.update((data) => {
    data.erased = tombstonesAmong(refs);
  });
}

/** Notes that forgotten objects may be on that disk again. */
export async function eraseAgain(memory: Store<PeerCache>): Promise<void> {
  await memory.update((data) => {
    data.erased = [];
  });
}
