import type { Repository } from '../../git/exec/run.ts';
import { readBlobs } from '../../git/exec/run-bytes.ts';
import type { PatchEvent, Revision } from '../request.ts';

/** Returns the names, as `<commit>:mbox`, of the blobs that hold a revision's patches and then those of its reviews. */
export function mboxBlobNames(revision: Revision): string[] {
  return [ownMboxBlobName(revision), ...reviewBlobNames(revision)];
}

/** Returns the names of the blobs that hold the patches of a revision's reviews. */
export function reviewBlobNames({ reviews }: Revision): string[] {
  return reviews.map(({ commit }) => `${commit}:mbox`);
}

/** Reads a revision and its reviews as one mbox. */
export async function readRevisionMbox(hub: Repository, revision: Revision): Promise<Buffer> {
  return Buffer.concat(await readBlobs(hub, mboxBlobNames(revision)));
}

/** Reads the mbox of a single event: without later reviews, and without the trailers that replies have added. */
export async function readEventMbox(hub: Repository, { commit }: PatchEvent): Promise<Buffer> {
  return Buffer.concat(await readBlobs(hub, [`${commit}:mbox`]));
}

/**
 * Returns the blobs of `older` to use in a range-diff against `newer`. The reviews of `older` are included only if
 * `newer` contains a review too: otherwise git would pair a review with one of the author's patches.
 */
export function blobNamesToCompare(older: Revision, newer: Revision): string[] {
  const newerContainsReview = newer.event.patches.some(({ reviewer }) => reviewer);
  return newerContainsReview ? mboxBlobNames(older) : [ownMboxBlobName(older)];
}

/** Once replies have added trailers, the mbox of the `trailers` event replaces that of the revision. */
function ownMboxBlobName({ event, trailers }: Revision): string {
  return `${(trailers ?? event).commit}:mbox`;
}
