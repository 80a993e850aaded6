import { readBlobs } from '../git/bytes.ts';
import type { Repository } from '../git/run.ts';
import type { Scratch } from '../git/scratch.ts';
import { type Revision, seriesOf } from './fold.ts';
import { type Remark, standingRemarks } from './remarks.ts';
import { readMails } from './series/mails.ts';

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

export async function remarksOf(scratch: Scratch, revision: Revision, mbox: Buffer): Promise<Remark[]> {
  if (!seriesOf(revision).some(({ hasRemarks }) => hasRemarks)) return [];
  return standingRemarks((await readMails(scratch, mbox)).map(({ files }) => files));
}
