import { readBlobs } from '../git/bytes.ts';
import type { Repository } from '../git/run.ts';
import type { Revision } from './fold.ts';

/** The blobs that make up a revision with its reviews. */
export function mboxBlobs(revision: Revision): string[] {
  return [`${(revision.trailers ?? revision.event).commit}:mbox`, ...reviewBlobs(revision)];
}

export function reviewBlobs({ reviews }: Revision): string[] {
  return reviews.map(({ commit }) => `${commit}:mbox`);
}

export async function mboxOf(hub: Repository, revision: Revision): Promise<Buffer> {
  return Buffer.concat(await readBlobs(hub, mboxBlobs(revision)));
}

/**
 * The blobs of the older of two revisions that are compared. Its reviews count only if the newer one has taken some
 * along: git would otherwise pair a review with a patch of the author's.
 */
export function comparedBlobs(older: Revision, newer: Revision): string[] {
  const hasReviews = newer.event.patches.some(({ reviewer }) => reviewer);
  return mboxBlobs(older).slice(0, hasReviews ? undefined : 1);
}
