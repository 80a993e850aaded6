import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { type Mail, readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { buildsOnSeries, sharesAFile } from '../../../../shared/requests/patches/builds-on-series.ts';
import { isSameCommit, isSimilarCommit } from '../../../../shared/requests/patches/patch-identity.ts';
import { readRevisionMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import { patchesWithReviews, type Revision } from '../../../../shared/requests/request.ts';
import { repeatsCurrentRevision } from '../../series/compare/compare-with-revisions.ts';
import type { ReceivedPatch } from '../../series/read/read-series.ts';
import { LATE_START_WARNING } from '../../series/read/select-series-mails.ts';
import { parsePatchNumber, parseSeriesVersion } from '../../series/read/subject-tags.ts';
import type { OperationContext } from '../context.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { branchTip } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';
import { MISSING_FIX_PREFIX } from './missing-fixes.ts';
import type { ReceivedSeries } from './receive-series.ts';
import { tryOnTarget } from './try-on-target.ts';

/**
 * Decides whether received patches are a follow-up, which builds on the current series or on its first patches. If so,
 * it returns the whole series that results. If they replace the series instead, it returns undefined. With
 * `alwaysAppend`, they go on top of the whole series without this test.
 */
export async function joinWithCurrentSeries(
  context: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  alwaysAppend: boolean,
): Promise<ReceivedSeries | undefined> {
  const { requestIndex, request } = loaded;
  const revision = getRevision(loaded);
  const series = patchesWithReviews(revision);
  const sent = received.patches.map(({ patch }) => patch);
  const [first] = series;
  if (!first || repeatsCurrentRevision(request, sent)) return undefined;
  if (!alwaysAppend && sent.some((patch) => isSameCommit(first, patch))) return undefined;

  const tip = await branchTip(requestIndex, request.target);
  return withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
    const mails = await readMails(scratch, await readRevisionMbox(requestIndex.hub, revision));
    const joinAfter = async (keptCount: number): Promise<ReceivedSeries> => {
      const joined = prependPatches(revision, mails.slice(0, keptCount), received);
      return { ...joined, trial: await tryOnTarget(scratch, joined, request.target, tip) };
    };
    if (alwaysAppend) return joinAfter(series.length);

    // Blob ids can prove where the patches start. The sender may not have fetched the reviews, or may be sending the
    // last patches again.
    const sentMails = received.patches.map(({ mail }) => mail);
    const countNotResent = countBeforeMatch(series, sent, isSameCommit);
    const provenCount = [series.length, revision.event.patches.length]
      .map((count) => Math.min(count, countNotResent))
      .find((count) => buildsOnSeries(mails.slice(0, count), sentMails) === true);
    if (provenCount !== undefined) return joinAfter(provenCount);

    // Without such proof, go by what the mails state, and by which of the two readings applies to the target.
    const keptCount = countBeforeMatch(series, sent, isSimilarCommit);
    if (keptCount === 0 || buildsOnSeries(mails.slice(0, keptCount), sentMails) === false) return undefined;
    const start = statedStart(received);
    if (start === 'target') return undefined;
    const joined = await joinAfter(keptCount);
    if (joined.trial.applies !== received.trial.applies) return joined.trial.applies ? joined : undefined;
    if (start === 'later') return joined;

    // As a last resort: a new version shares authors or files with the old one, while a follow-up need not.
    const sharesAuthor = series.slice(0, keptCount).some((kept) => sent.some(({ email }) => email === kept.email));
    if (!sharesAuthor && context.actor.person.id !== request.author.id) return joined;
    const isUnrelated = keptCount === series.length && !sharesAFile(mails, sentMails);
    const isMarkedAsVersion =
      Boolean(received.cover.title) || sentMails.some((mail) => parseSeriesVersion(mail) !== undefined);
    return isUnrelated && !isMarkedAsVersion ? joined : undefined;
  });
}

/** Puts the first patches of a revision, given as `keptMails`, in front of the received ones. */
function prependPatches(revision: Revision, keptMails: readonly Mail[], received: ReceivedSeries): ReceivedSeries {
  const series = patchesWithReviews(revision);
  const kept: ReceivedPatch[] = [];
  for (const [index, mail] of keptMails.entries()) {
    const patch = series[index];
    if (patch) kept.push({ mail, patch });
  }
  return {
    ...received,
    patches: [...kept, ...received.patches],
    base: revision.event.base,
    // Missing fixes are checked anew, and the joined series no longer starts in the middle.
    warnings: [
      ...(revision.event.warnings ?? []).filter((warning) => !warning.startsWith(MISSING_FIX_PREFIX)),
      ...received.warnings.filter((warning) => !warning.startsWith(LATE_START_WARNING)),
    ],
  };
}

/** Counts the patches of `series` before the first one that matches a sent patch. */
function countBeforeMatch(
  series: readonly PatchSummary[],
  sent: readonly PatchSummary[],
  matches: typeof isSimilarCommit,
): number {
  const index = series.findIndex((existing) => sent.some((patch) => matches(existing, patch)));
  return index === -1 ? series.length : index;
}

/** Returns where the mails say that they start: on the target branch, or later, after patches that were not sent. */
function statedStart({ base, trial, patches }: ReceivedSeries): 'target' | 'later' | undefined {
  const hasPrerequisites = patches.some(({ mail }) => mail.patch.includes('\nprerequisite-patch-id: '));
  const firstNumber = parsePatchNumber(patches[0]?.mail)?.number ?? 1;
  if (hasPrerequisites || firstNumber > 1) return 'later';
  if (base === undefined || trial.tip === undefined) return undefined;
  return base === trial.base ? 'target' : 'later';
}
