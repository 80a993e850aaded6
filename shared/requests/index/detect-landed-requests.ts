import type { Repository } from '../../git/exec/run.ts';
import { type PatchId, patchIdsBetween } from '../../git/patches/patch-id.ts';
import type { Oid } from '../../git/refs/refs.ts';
import { HEADS } from '../../hub/refnames.ts';
import type { IndexEntry } from './index-entry.ts';
import type { RequestIndex } from './request-index.ts';

/** An open request whose patches are on its target branch. */
export interface LandedRequest {
  readonly entry: IndexEntry;
  /** The tip of the target branch at which the patches were found. */
  readonly tip: Oid;
}

/**
 * Returns the open requests among `entries` whose patches have reached their target branch, judged by patch id. For
 * the others, the index records the tip that was searched, so that the next search covers only newer commits.
 */
export async function detectLandedRequests(
  index: RequestIndex,
  entries: readonly IndexEntry[] = index.entries(),
): Promise<LandedRequest[]> {
  const openEntries = entries.filter((entry) => entry.summary?.landsAs.length);
  if (openEntries.length === 0) return [];
  const branches = await index.branches();
  const readPatchIds = createPatchIdReader(index.hub);

  const landed: LandedRequest[] = [];
  for (const entry of openEntries) {
    if (!entry.summary) continue;
    const { target, since, landsAs } = entry.summary;
    const tip = branches.get(HEADS + target);
    const searchedTip = entry.checked ?? since;
    if (tip === undefined || tip === searchedTip) continue;

    const newIds = await readPatchIds(searchedTip, tip);
    // If one patch of the request is among the new commits, its other patches may have come with an earlier push.
    const hasNewPatch = landsAs.flat().some((id) => newIds.has(id));
    const idsOnTarget = hasNewPatch ? await readPatchIds(since, tip) : newIds;
    const hasLanded = landsAs.some((ids) => ids.length > 0 && ids.every((id) => idsOnTarget.has(id)));
    if (hasLanded) landed.push({ entry, tip });
    else index.markChecked(entry, tip);
  }
  return landed;
}

/** Returns a function that lists the patch ids in `since..tip`. It caches them, because many requests share a range. */
function createPatchIdReader(hub: Repository): (since: Oid | undefined, tip: Oid) => Promise<ReadonlySet<PatchId>> {
  const idsByRange = new Map<string, ReadonlySet<PatchId>>();
  return async (since, tip) => {
    const range = `${since}..${tip}`;
    const ids = idsByRange.get(range) ?? new Set(await patchIdsBetween(hub, since, tip));
    idsByRange.set(range, ids);
    return ids;
  };
}
