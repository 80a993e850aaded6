import { objectSizes } from '../../../../shared/git/object-sizes.ts';
import { mboxBlobs } from '../../../../shared/requests/contents.ts';
import { seriesOf } from '../../../../shared/requests/fold.ts';
import type { IndexEntry } from '../../../../shared/requests/index-entry.ts';
import type { OperationContext } from '../../operations/context.ts';
import { findRequest } from '../../operations/store/find-request.ts';
import type { Cost } from '../../series/size-limit.ts';

/** Up to these sizes, work takes the server's one thread some milliseconds at a time. */
export const SMALL = {
  textBytes: 256 * 1024,
  patches: 32,
  bytes: 4 * 2 ** 20,
  rewritten: 16 * 2 ** 20,
  lines: 20_000,
  files: 500,
};

/** A entry is replaced when its request changes. */
const largeRequests = new WeakMap<IndexEntry, boolean>();

export function isSmallSeries({ bytes, rewritten, lines, files }: Cost, patches: number): boolean {
  const fits = bytes <= SMALL.bytes && rewritten <= SMALL.rewritten && lines <= SMALL.lines && files <= SMALL.files;
  return fits && patches <= SMALL.patches;
}

/** Whether one of its revisions is large, or its discussion is. */
export async function isLargeRequest(context: OperationContext, name: string): Promise<boolean> {
  const { requestIndex, entry, request } = await findRequest(context, name);
  const measure = async (): Promise<boolean> => {
    if (request.revisions.some((revision) => seriesOf(revision).length > SMALL.patches)) return true;
    const groups = [...request.revisions.map(mboxBlobs), request.timeline.map(({ commit }) => `${commit}:text`)];
    const sizes = await objectSizes(requestIndex.hub, groups.flat());
    return groups.some(({ length }) => sizes.splice(0, length).reduce((sum, size) => sum + size, 0) > SMALL.textBytes);
  };
  const isLarge = largeRequests.get(entry) ?? (await measure());
  largeRequests.set(entry, isLarge);
  return isLarge;
}
