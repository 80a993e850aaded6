import { buildsOn, sharesAFile } from '../../../../shared/requests/builds-on.ts';
import { mboxOf } from '../../../../shared/requests/contents.ts';
import { seriesOf } from '../../../../shared/requests/fold.ts';
import { readMails } from '../../../../shared/requests/mails.ts';
import { isCurrent, isSameCommit, resembles } from '../../../../shared/requests/sorting.ts';
import { placeOf, STARTS_LATE, versionOf } from '../../series/arrange.ts';
import type { SentPatch } from '../../series/read.ts';
import type { OperationContext } from '../context.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { branchTip } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';
import { MISSING_FIX_PREFIX } from './missing-fixes.ts';
import { type ReceivedSeries, tryOnTarget } from './receive-series.ts';

/**
 * If the patches that were sent build on the current series, or on its first patches, the whole series that results.
 * Otherwise they replace it, and this returns nothing. `forced` skips the question.
 */
export async function joinWithCurrentSeries(
  context: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  alwaysAppend: boolean,
): Promise<ReceivedSeries | undefined> {
  const { requestIndex, request } = loaded;
  const revision = getRevision(loaded);
  const series = seriesOf(revision);
  const sent = received.patches.map(({ patch }) => patch);
  const [first] = series;
  if (!first || isCurrent(request, sent)) return undefined;
  if (!alwaysAppend && sent.some((patch) => isSameCommit(first, patch))) return undefined;

  const tip = await branchTip(requestIndex, request.target);
  return withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
    const mails = await readMails(scratch, await mboxOf(requestIndex.hub, revision));
    const earlier = mails.flatMap((mail, index): SentPatch[] =>
      series[index] ? [{ mail, patch: series[index] }] : [],
    );
    const joinAfter = async (kept: number): Promise<ReceivedSeries> => {
      const whole = {
        ...received,
        patches: [...earlier.slice(0, kept), ...received.patches],
        base: revision.event.base,
        warnings: [
          ...(revision.event.warnings ?? []).filter((one) => !one.startsWith(MISSING_FIX_PREFIX)),
          ...received.warnings.filter((one) => !one.startsWith(STARTS_LATE)),
        ],
      };
      return { ...whole, trial: await tryOnTarget(scratch, whole, request.target, tip) };
    };
    if (alwaysAppend) return joinAfter(series.length);

    const sentMails = received.patches.map(({ mail }) => mail);
    const countUntilMatch = (matches: typeof resembles): number => {
      const index = series.findIndex((one) => sent.some((patch) => matches(one, patch)));
      return index === -1 ? series.length : index;
    };
    // The sender may not have fetched the reviews, or may send the last patches again.
    const lengths = [series.length, revision.event.patches.length].map((length) =>
      Math.min(length, countUntilMatch(isSameCommit)),
    );
    const proven = lengths.find((length) => buildsOn(mails.slice(0, length), sentMails) === true);
    if (proven !== undefined) return joinAfter(proven);

    const kept = countUntilMatch(resembles);
    if (kept === 0 || buildsOn(mails.slice(0, kept), sentMails) === false) return undefined;
    const stated = statedStart(received);
    if (stated === 'target') return undefined;
    const whole = await joinAfter(kept);
    if (whole.trial.applies !== received.trial.applies) return whole.trial.applies ? whole : undefined;
    if (stated === 'later') return whole;

    // Nothing proves it either way. A new version has the old one's files or commits; a follow-up need not.
    const isByOthers = !series.slice(0, kept).some((one) => sent.some(({ email }) => email === one.email));
    if (isByOthers && context.actor.person.id !== request.author.id) return whole;
    const isUnrelated = kept === series.length && !sharesAFile(mails, sentMails);
    return isUnrelated && !received.cover.title && sentMails.every((mail) => versionOf(mail) === undefined)
      ? whole
      : undefined;
  });
}

/** Where the mails themselves say that they start: on the target branch, or after patches that did not come along. */
function statedStart({ base, trial: fit, patches }: ReceivedSeries): 'target' | 'later' | undefined {
  const hasPrerequisites = patches.some(({ mail }) => mail.patch.includes('\nprerequisite-patch-id: '));
  if (hasPrerequisites || (placeOf(patches[0]?.mail)?.number ?? 1) > 1) return 'later';
  if (base === undefined || fit.tip === undefined) return undefined;
  return base === fit.base ? 'target' : 'later';
}
