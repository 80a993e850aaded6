import { Failure } from '../../../../shared/errors/failure.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { applyMbox } from '../../../../shared/git/patches/apply-mbox.ts';
import { type ScratchRepository, withoutGuard } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { buildsOnSeries } from '../../../../shared/requests/patches/builds-on-series.ts';
import { readRevisionMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { classifyReviewPatches } from '../../series/compare/compare-with-revisions.ts';
import type { ReceivedPatch } from '../../series/read/read-series.ts';
import { formatForGitAm } from '../../series/write/compose-mail.ts';
import type { OperationContext } from '../context.ts';
import type { ReceivedSeries } from '../receive/receive-series.ts';
import { toStoredPatches, warningsToStore } from '../receive/series-events.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import type { ChangeDecision } from '../store/record-change.ts';
import { branchTip } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';

/** How many of the latest revisions are tried for a review that does not name its revision. */
const MAX_REVISIONS_SEARCHED = 10;

/**
 * Returns the number of the revision that a review was written on. Throws if the review does not apply on top of that
 * revision, since storing it would stop the series from applying.
 */
export function findReviewedRevision(
  context: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  givenRevision: number | undefined,
): Promise<number> {
  const { name, request, requestIndex } = loaded;
  // This throws if there is no such revision.
  if (givenRevision !== undefined) getRevision(loaded, givenRevision);
  const numbersNewestFirst = request.revisions.map((_, index) => index + 1).reverse();
  const sent = received.patches.map(({ patch }) => patch);
  const numbers = (
    givenRevision === undefined ? numbersNewestFirst.slice(0, MAX_REVISIONS_SEARCHED) : [givenRevision]
  ).filter((number) => number === givenRevision || !classifyReviewPatches(request, sent, number).outdated);

  return withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
    const matched =
      numbers.length > 1 ? await findRevisionThatReviewBuildsOn(scratch, loaded, received, numbers) : undefined;
    let firstFailure: Failure | undefined;
    for (const number of matched === undefined ? numbers : [matched]) {
      const conflict = await findConflict(scratch, loaded, number, reviewPatches(loaded, received, number));
      if (conflict === undefined) return number;
      firstFailure ??= new Failure(
        `the review does not apply on top of revision ${number} of ${name} and its reviews: ${conflict}`,
        `put your commit on top of what 'pr print ${name} --rev ${number}' gives, and send it again`,
      );
    }
    throw (
      firstFailure ??
      new Failure(`the review mixes patches of several revisions of ${name}`, "name one with '--rev <n>'")
    );
  });
}

/** Drafts a review of the revision with this number, unless the request has all of its patches already. */
export function draftReview(
  { actor }: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  number: number,
): ChangeDecision {
  const { name, request } = loaded;
  const newPatches = reviewPatches(loaded, received, number);
  if (newPatches.length === 0)
    return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const { patches, files } = toStoredPatches(received.input, newPatches, () => actor.person);
  const revision = getRevision(loaded, number).event.id;
  const current = request.revisions.length;
  const lateWarning = `the review is attached to an earlier revision: see what revision ${current} changed with 'pr diff ${name} --from ${number}'`;
  return {
    drafts: [{ body: { kind: 'review', revision, patches, warnings: warningsToStore(received.warnings) }, files }],
    outcome: 'reviewed',
    message: `added a review to revision ${number} of ${name} (${formatCount(newPatches.length, 'patch', 'patches')})`,
    warnings: number < current ? [lateWarning] : [],
  };
}

/**
 * Returns the patches of the review itself, without those of the revision that were sent along with them. Throws if one
 * of the revision's patches has been rewritten.
 */
function reviewPatches({ name, request }: LoadedRequest, received: ReceivedSeries, number: number): ReceivedPatch[] {
  const sent = received.patches.map(({ patch }) => patch);
  const { isNew, rewritten } = classifyReviewPatches(request, sent, number);
  if (rewritten) {
    throw new Failure(
      `'${rewritten.subject}' differs from that patch in ${name}, and a review is a commit on top of the series`,
      `put your remarks in a commit of their own, or replace the series with 'pr add ${name}'`,
    );
  }
  return received.patches.filter((_, index) => isNew[index]);
}

/**
 * Returns the first of the revisions in `numbers` that the review is certain to build on: the review either includes
 * patches of that revision, or names the blob ids of its files.
 */
async function findRevisionThatReviewBuildsOn(
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  numbers: readonly number[],
): Promise<number | undefined> {
  const sent = received.patches.map(({ patch }) => patch);
  for (const number of numbers) {
    const revision = getRevision(loaded, number);
    const { isNew } = classifyReviewPatches(loaded.request, sent, number);
    const reviewMails = received.patches.filter((_, index) => isNew[index]).map(({ mail }) => mail);
    if (reviewMails.length < sent.length) return number;
    const mails = await readMails(withoutGuard(scratch), await readRevisionMbox(loaded.requestIndex.hub, revision));
    if (
      buildsOnSeries(mails, reviewMails) ||
      buildsOnSeries(mails.slice(0, revision.event.patches.length), reviewMails)
    )
      return number;
  }
  return undefined;
}

/**
 * Returns why the patches do not apply on top of a revision. Returns undefined if they apply, or if the hub has no
 * commit to try them on.
 */
async function findConflict(
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  number: number,
  patches: readonly ReceivedPatch[],
): Promise<string | undefined> {
  if (patches.length === 0) return undefined;
  const revision = getRevision(loaded, number);
  const series = await readRevisionMbox(loaded.requestIndex.hub, revision);
  const mbox = Buffer.concat(patches.map(({ mail }) => formatForGitAm(mail, false)));
  const tip = await branchTip(loaded.requestIndex, loaded.request.target);
  const starts = [tip, revision.event.base].filter((oid) => oid !== undefined);
  let conflict: string | undefined;
  for (const start of await existingObjects(scratch, [...new Set(starts)])) {
    const appliedSeries = await applyMbox(scratch, start, series);
    if (!appliedSeries.applies) continue;
    await scratch.guard?.checkSeries(
      patches.map(({ mail }) => mail),
      [appliedSeries.tip],
    );
    const applied = await applyMbox(scratch, appliedSeries.tip, mbox);
    if (applied.applies) return undefined;
    conflict ??= applied.reason;
  }
  return conflict;
}
