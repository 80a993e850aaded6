import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { readRevisionMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import { patchesWithReviews, type Revision } from '../../../../shared/requests/request.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { filesWithLostChanges } from '../../series/compare/lost-review-changes.ts';
import type { OperationContext } from '../context.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { withScratch } from '../store/scratch.ts';
import type { ReceivedSeries } from './receive-series.ts';

/** The start of a warning about a missing fix. These warnings are stored, and later recognised by this text. */
export const MISSING_FIX_PREFIX = 'this revision lacks changes that the review ';

/**
 * Returns a warning for each review whose changes to the code a new revision lacks. It checks the reviews of the
 * current revision, the reviews that the current revision lacked as well, and reviews of earlier revisions that have
 * arrived since.
 */
export async function missingFixWarnings(
  context: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
): Promise<string[]> {
  const { requestIndex, request } = loaded;
  const current = getRevision(loaded);
  const newFiles = received.patches.flatMap(({ mail }) => mail.files);
  const warnings: string[] = [];
  for (const [index, revision] of request.revisions.entries()) {
    const reviews = reviewsToCheck(revision, index + 1, current, received);
    if (reviews.length === 0) continue;
    const mbox = await readRevisionMbox(requestIndex.hub, revision);
    const mails = await withScratch(context, requestIndex.hub, (scratch) => readMails(scratch, mbox));
    const oldFiles = mails.flatMap(({ files }) => files);
    for (const { position, warningStart } of reviews) {
      const files = filesWithLostChanges(mails[position]?.files ?? [], oldFiles, newFiles);
      if (files.length > 0) warnings.push(`${warningStart} to ${listFirstFew(files.map((file) => `'${file}'`))}`);
    }
  }
  return warnings;
}

/**
 * Lists the review patches of a revision that still matter and that the received series does not include. Each comes
 * with its position in the revision's series, and the start of the warning about it.
 */
function reviewsToCheck(
  revision: Revision,
  revisionNumber: number,
  current: Revision,
  received: ReceivedSeries,
): { position: number; warningStart: string }[] {
  const latePatches = revision.reviews
    .filter(({ clock }) => clock > current.event.clock)
    .flatMap(({ patches }) => patches);
  const reviews: { position: number; warningStart: string }[] = [];
  for (const [position, patch] of patchesWithReviews(revision).entries()) {
    if (!patch.reviewer || received.patches.some((sent) => sent.patch.change === patch.change)) continue;
    const warningStart = `${MISSING_FIX_PREFIX}'${patch.subject.slice(0, 72)}' of revision ${revisionNumber} made`;
    const wasMissing = current.event.warnings?.some((warning) => warning.startsWith(warningStart));
    if (revision === current || latePatches.includes(patch) || wasMissing) reviews.push({ position, warningStart });
  }
  return reviews;
}
