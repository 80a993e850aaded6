import { readObjectSizes } from '../../../../shared/git/objects/object-sizes.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { type PatchRequest, patchesWithReviews } from '../../../../shared/requests/request.ts';
import type { OperationContext } from '../../operations/context.ts';
import { findRequest } from '../../operations/store/find-request.ts';
import type { SeriesCost } from '../../series/limits/cost-meter.ts';

/**
 * The largest work that the server does in its own process. Work of this size blocks the server's only thread for a few
 * milliseconds at a time. Anything larger goes to a worker process.
 */
export const IN_PROCESS_LIMITS = {
  textBytes: 256 * 1024,
  patches: 32,
  bytes: 4 * 2 ** 20,
  rewritten: 16 * 2 ** 20,
  lines: 20_000,
  files: 500,
};

/** Caches `isLargeRequest`. It cannot go stale, since an index entry is replaced when its request changes. */
const isLargeByEntry = new WeakMap<IndexEntry, boolean>();

/** Checks whether a series of this cost and this many patches may be handled in the server's own process. */
export function isSmallSeries(cost: SeriesCost, patchCount: number): boolean {
  return (
    cost.bytes <= IN_PROCESS_LIMITS.bytes &&
    cost.rewritten <= IN_PROCESS_LIMITS.rewritten &&
    cost.lines <= IN_PROCESS_LIMITS.lines &&
    cost.files <= IN_PROCESS_LIMITS.files &&
    patchCount <= IN_PROCESS_LIMITS.patches
  );
}

/** Checks whether any revision of a request, or its discussion as a whole, is too large for the server's own process. */
export async function isLargeRequest(context: OperationContext, name: string): Promise<boolean> {
  const { requestIndex, entry, request } = await findRequest(context, name);
  const isLarge = isLargeByEntry.get(entry) ?? (await exceedsInProcessLimits(requestIndex.hub, request));
  isLargeByEntry.set(entry, isLarge);
  return isLarge;
}

async function exceedsInProcessLimits(hub: Hub, { revisions, timeline }: PatchRequest): Promise<boolean> {
  if (revisions.some((revision) => patchesWithReviews(revision).length > IN_PROCESS_LIMITS.patches)) return true;
  const discussionBlobs = timeline.map(({ commit }) => `${commit}:text`);
  const blobGroups = [...revisions.map(mboxBlobNames), discussionBlobs];
  const remainingSizes = await readObjectSizes(hub, blobGroups.flat());
  for (const group of blobGroups) {
    const groupBytes = remainingSizes.splice(0, group.length).reduce((sum, size) => sum + size, 0);
    if (groupBytes > IN_PROCESS_LIMITS.textBytes) return true;
  }
  return false;
}
