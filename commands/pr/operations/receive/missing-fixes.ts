import { mboxOf } from '../../../../shared/requests/contents.ts';
import { seriesOf } from '../../../../shared/requests/fold.ts';
import { readMails } from '../../../../shared/requests/mails.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { filesWithLostChanges } from '../../series/lost-changes.ts';
import type { OperationContext } from '../context.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { withScratch } from '../store/scratch.ts';
import type { ReceivedSeries } from './receive-series.ts';

export const MISSING_FIX_PREFIX = 'this revision lacks changes that the review ';

/**
 * A warning for each review whose changes to the code a new revision lacks. It looks at the reviews of the current
 * revision, those that the current revision lacked too, and late ones that have come since.
 */
export async function missingFixWarnings(
  context: OperationContext,
  loaded: LoadedRequest,
  { patches }: ReceivedSeries,
): Promise<string[]> {
  const { requestIndex, request } = loaded;
  const current = getRevision(loaded);
  const after = patches.flatMap(({ mail }) => mail.files);
  const warnings: string[] = [];
  for (const [index, revision] of request.revisions.entries()) {
    const late = revision.reviews.filter(({ clock }) => clock > current.event.clock).flatMap(({ patches }) => patches);
    const absent = seriesOf(revision).flatMap((patch, place) => {
      if (!patch.reviewer || patches.some((sent) => sent.patch.change === patch.change)) return [];
      const start = `${MISSING_FIX_PREFIX}'${patch.subject.slice(0, 72)}' of revision ${index + 1} made`;
      const isDue =
        revision === current || late.includes(patch) || current.event.warnings?.some((one) => one.startsWith(start));
      return isDue ? { place, start } : [];
    });
    if (absent.length === 0) continue;
    const mbox = await mboxOf(requestIndex.hub, revision);
    const mails = await withScratch(context, requestIndex.hub, (scratch) => readMails(scratch, mbox));
    const before = mails.flatMap(({ files }) => files);
    for (const { place, start } of absent) {
      const files = filesWithLostChanges(mails[place]?.files ?? [], before, after);
      if (files.length > 0) warnings.push(`${start} to ${listFirstFew(files.map((file) => `'${file}'`))}`);
    }
  }
  return warnings;
}
