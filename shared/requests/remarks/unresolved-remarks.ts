import type { Repository } from '../../git/exec/run.ts';
import type { Oid } from '../../git/refs/refs.ts';
import type { ScratchRepository } from '../../git/temp-repo/scratch-repository.ts';
import { type PatchRequest, patchEventsOf } from '../request.ts';
import { locateUnansweredRemarks } from './locate-remarks.ts';
import { createEventDiffReader, remarksInRevision, trackRemarks } from './remark-history.ts';
import type { Remark } from './remarks-in-patches.ts';

/** A remark that is neither answered nor resolved. `id` and `revision` are set if the current revision left it out. */
export interface OpenRemark extends Remark {
  /** The id that `git pr resolve` takes. */
  readonly id?: string;
  /** The number of the last revision that had the remark's line. */
  readonly revision?: number;
}

/** The remarks of a request that still need attention. */
export interface UnresolvedRemarks {
  /** These block a merge. */
  readonly open: OpenRemark[];
  /** Remarks of a late review, on code that the current revision had already changed. These do not block a merge. */
  readonly outdated: OpenRemark[];
}

/** Checks whether any revision or review of a request adds a remark, without reading the patches. */
export function hasRemarks({ revisions }: PatchRequest): boolean {
  return revisions.flatMap(patchEventsOf).some(({ patches }) => patches.some((patch) => patch.hasRemarks));
}

/** Returns the ids of the remarks that were closed with `git pr resolve`. */
export function resolvedRemarkIds({ comments }: PatchRequest): string[] {
  return comments.flatMap(({ event }) => event.resolves ?? []);
}

/**
 * Returns the remarks that are in the current revision, and those that it has left out although the code around them is
 * unchanged. They are computed from the patches, so the result also holds for revisions that another hub or an older
 * git-relay recorded. `bases` are the commits on which to try applying the current revision.
 */
export async function findUnresolvedRemarks(
  scratch: ScratchRepository,
  hub: Repository,
  request: PatchRequest,
  bases: readonly Oid[],
): Promise<UnresolvedRemarks> {
  const current = request.revisions.at(-1);
  if (!current || !hasRemarks(request)) return { open: [], outdated: [] };
  const readDiffs = createEventDiffReader(scratch, hub);
  const inCode = await remarksInRevision(current, readDiffs);
  const resolved = new Set(resolvedRemarkIds(request));
  const leftOut = (await trackRemarks(request, readDiffs)).filter(
    ({ id, revision, isRemovedByLaterPatch }) =>
      revision < request.revisions.length && !isRemovedByLaterPatch && !resolved.has(id),
  );
  if (leftOut.length === 0) return { open: inCode, outdated: [] };

  const locations = await locateUnansweredRemarks({ scratch, hub, request, current, bases, readDiffs }, leftOut);
  const keysInCode = new Set(inCode.map(({ file, text }) => `${file}\0${text}`));
  const open: OpenRemark[] = [...inCode];
  const outdated: OpenRemark[] = [];
  for (const remark of leftOut) {
    const { id, text, revision } = remark;
    const { file, line } = locations.get(remark) ?? remark;
    // If the reviewer has written the same remark again, it is listed only once.
    if (keysInCode.has(`${file}\0${text}`)) continue;
    const isFromLateReview = remark.clock > current.event.clock;
    if (locations.has(remark)) open.push({ file, line, text, id, revision });
    else if (isFromLateReview) outdated.push({ file, line, text, id, revision });
  }
  return { open, outdated };
}
