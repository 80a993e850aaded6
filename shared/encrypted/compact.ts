import { hasFullHistory } from '../git/objects/history-queries.ts';
import type { Hub } from '../hub/hub.ts';
import { forgottenLfsIds, missingLfsIds } from '../lfs/inventory.ts';
import { type Contents, NO_CONTENTS } from './contents.ts';
import { type EncryptedRepository, hashTombstones } from './repository.ts';

/** Why an encrypted repository's history should be replaced by one full update. */
export type CompactionReason = 'forgotten' | 'replaced-key' | 'slow';

/** A history is never compacted for being slow until its overhead has reached this. That takes about 200 updates. */
const MIN_OVERHEAD_BYTES = 50 * 2 ** 20;

/**
 * Returns why a compaction is due, if it is. A slow history is compacted once its overhead equals its size, so that
 * sending everything again stays rare for a large repository. `refusedAt` is the overhead at which a host last refused.
 */
export function findCompactionReason(
  { known, refs, lfsIds }: Contents,
  {
    keyId,
    forgottenLfs,
    refusedAt = 0,
  }: { readonly keyId: string; readonly forgottenLfs: ReadonlySet<string>; readonly refusedAt?: number | undefined },
): CompactionReason | undefined {
  if (!known) return undefined;
  const { erased, size, overhead } = known.manifest;
  if (erased !== hashTombstones(refs) || lfsIds.some((id) => forgottenLfs.has(id))) return 'forgotten';
  if (known.manifest['first-key'] !== keyId) return 'replaced-key';
  return overhead > Math.max(MIN_OVERHEAD_BYTES, size, 2 * refusedAt) ? 'slow' : undefined;
}

/**
 * Replaces the history by one update that has the same refs and LFS content, apart from what has been forgotten. Returns
 * the contents before and after. It throws, and changes nothing, unless the hub can supply all of that.
 */
export async function compactRepository(
  hub: Hub,
  repository: EncryptedRepository,
): Promise<{ before: Contents; after: Contents }> {
  let before = NO_CONTENTS;
  const after = await repository.update(async (contents) => {
    before = contents;
    if (!contents.known) return undefined;
    const forgotten = new Set(await forgottenLfsIds(hub));
    const lfsIds = contents.lfsIds.filter((id) => !forgotten.has(id));
    const hasAll =
      missingLfsIds(hub, lfsIds).length === 0 && (await hasFullHistory(hub, [...new Set(contents.refs.values())]));
    if (!hasAll) await repository.readAll();
    return { refs: contents.refs, lfsIds, isFull: true };
  });
  return { before, after };
}
