import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { areSamePatches, patchesWithReviews } from '../../../../shared/requests/request.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { createReviewerLookup, repeatsCurrentRevision } from '../../series/compare/compare-with-revisions.ts';
import { leftOutPatchWarnings } from '../../series/compare/left-out-patches.ts';
import { tooManyPatchesError } from '../../series/limits/patch-count.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { addRemarkWarnings } from '../load-remarks.ts';
import { joinWithCurrentSeries } from '../receive/follow-up.ts';
import { missingFixWarnings } from '../receive/missing-fixes.ts';
import { type ReceivedSeries, receiveSeries, warningsForSender } from '../receive/receive-series.ts';
import { draftRevision, toStoredPatches, warningsToStore } from '../receive/series-events.ts';
import type { ChangeOutcome } from '../results.ts';
import {
  getRevision,
  hasPermission,
  type LoadedRequest,
  requireCurrentRevision,
  requireOpen,
  requirePermission,
} from '../store/find-request.ts';
import { type ChangeDecision, findRequestToChange, recordChange } from '../store/record-change.ts';
import { tooLargeFailure } from '../too-large.ts';
import { draftCoverEdits } from './edit.ts';
import { draftReview, findReviewedRevision } from './review.ts';
import { ACTION_BY_STATUS } from './status.ts';

/** What the patches that are sent to an existing request are stored as. */
type SubmissionKind = 'revision' | 'review' | 'suggestion';
type AddOptions = Pick<CallParams<'add'>, 'review' | 'status' | 'revision' | 'append' | 'replace'>;

/** Adds the patches that the actor sends to a request, as a revision, a review or a suggestion. */
export async function addPatches(context: OperationContext, params: CallParams<'add'>): Promise<ChangeOutcome> {
  if (params.append && params.replace) throw new UsageError("give either '--append' or '--replace'");
  const earlier = await findRequestToChange(context, params.request);
  return addSeries(context, earlier, params, (target) => receiveSeries(context, earlier.requestIndex, target, params));
}

/**
 * Adds a series to a request. `receive` reads the series, and is called only after the actor's permissions have been
 * checked. It gets the target branch if the series is a revision, which has to be tried on that branch.
 */
export async function addSeries(
  context: OperationContext,
  earlier: LoadedRequest,
  params: AddOptions,
  receive: (target: string | undefined) => Promise<ReceivedSeries>,
): Promise<ChangeOutcome> {
  const kind = submissionKind(context, earlier, params);
  const sent = await receive(kind === 'revision' ? earlier.request.target : undefined);
  const mayBeFollowUp = kind === 'revision' && !sent.pushed && !params.replace;
  const joined = mayBeFollowUp
    ? await joinWithCurrentSeries(context, earlier, sent, params.append === true)
    : undefined;
  if (joined) requireWithinLimits(context, joined);
  const series = joined ?? sent;
  const reviewedNumber =
    kind === 'review' ? await findReviewedRevision(context, earlier, sent, params.revision) : undefined;

  const decide = async (current: LoadedRequest): Promise<ChangeDecision> => {
    if (reviewedNumber !== undefined) return draftReview(context, current, series, reviewedNumber);
    if (kind === 'suggestion') return decideSuggestion(current, series);
    return decideRevision(context, current, series, series.patches.length - sent.patches.length);
  };
  const outcome = await recordChange(context, earlier, async (current) => {
    if (submissionKind(context, current, params) !== kind)
      throw new Failure(`your rights on ${current.name} have just changed`, 'send it again');
    if (joined) requireSamePatches(earlier, current);
    // A review of an earlier revision may be stored, but must not accept a revision that the reviewer has not seen.
    if (reviewedNumber === undefined || params.status)
      requireCurrentRevision(current, reviewedNumber ?? params.revision);
    const decision = await decide(current);
    const warnings = [...warningsForSender(series), ...(decision.warnings ?? [])];
    return withStatusChange({ ...decision, warnings }, params.status);
  });
  const isLateReview = reviewedNumber !== undefined && reviewedNumber < outcome.request.revision;
  return kind === 'revision' || isLateReview ? addRemarkWarnings(context, earlier, outcome, isLateReview) : outcome;
}

/** Throws if the current series is no longer the one that follow-up patches have been joined with. */
function requireSamePatches(earlier: LoadedRequest, current: LoadedRequest): void {
  if (mboxBlobNames(getRevision(current)).join() === mboxBlobNames(getRevision(earlier)).join()) return;
  throw new Failure(
    `${current.name} has received other patches in the meantime`,
    `look at 'pr show ${current.name}', and send yours again`,
  );
}

/** Extends a decision so that it also accepts or closes the request, if `status` asks for that. */
function withStatusChange(decision: ChangeDecision, status: AddOptions['status']): ChangeDecision {
  if (status === undefined || status === 'open') return decision;
  return {
    drafts: [...decision.drafts, { body: { kind: 'status', status } }],
    outcome: status,
    message: `${decision.message}; it is now ${status}`,
    warnings: decision.warnings,
  };
}

/** Throws if follow-up patches would make a series larger than one that could be sent at once. */
function requireWithinLimits({ limits }: OperationContext, { patches }: ReceivedSeries): void {
  if (patches.length > limits.patches) throw tooManyPatchesError(limits.patches);
  if (patches.reduce((size, { mail }) => size + mail.raw.length, 0) > limits.series)
    throw tooLargeFailure(limits, 'series');
}

/** Decides what the actor's patches become. Throws if the request is not open, or the actor may not do as asked. */
function submissionKind(context: OperationContext, loaded: LoadedRequest, params: AddOptions): SubmissionKind {
  const { name } = loaded;
  requireOpen(loaded);
  if (params.status) requirePermission(context, loaded, ACTION_BY_STATUS[params.status]);
  if (!hasPermission(context, loaded, 'revise')) return 'suggestion';
  if (params.review && !hasPermission(context, loaded, 'review'))
    throw new Failure(
      `you may not review ${name}: only a maintainer may`,
      `send the whole series with 'pr add ${name}'`,
    );
  return params.review ? 'review' : 'revision';
}

/**
 * Drafts a new revision, unless the request has this series already. The first `keptCount` patches of the series were
 * not sent, but taken over from the current revision.
 */
async function decideRevision(
  context: OperationContext,
  loaded: LoadedRequest,
  received: ReceivedSeries,
  keptCount: number,
): Promise<ChangeDecision> {
  const { name, request } = loaded;
  const edits = await draftCoverEdits(context, loaded, received);
  const sent = received.patches.map(({ patch }) => patch);
  const { pushed } = received;
  if (pushed ? pushed.head === getRevision(loaded).event.head : repeatsCurrentRevision(request, sent)) {
    const alreadyStored = `${name} has this series already, as revision ${request.revisions.length}`;
    if (edits.length === 0) return { drafts: [], outcome: 'unchanged', message: alreadyStored };
    return {
      drafts: edits,
      outcome: 'edited',
      message: `${alreadyStored}; took ${pushed ? 'your wording' : 'its cover letter'}`,
    };
  }
  const number = request.revisions.length + 1;
  const leftOut = leftOutPatchWarnings(patchesWithReviews(getRevision(loaded)), sent, number);
  const missingFixes = await missingFixWarnings(context, loaded, received);
  const draft = draftRevision(
    { ...received, warnings: [...missingFixes, ...received.warnings, ...leftOut.patches] },
    createReviewerLookup(request),
  );
  const size = formatCount(sent.length - keptCount, 'patch', 'patches');
  const onTop =
    keptCount > 0 ? ` on top of ${keptCount} from revision ${number - 1}; '--replace' would have left those out` : '';
  return {
    drafts: [draft, ...edits],
    outcome: 'revised',
    message: `added revision ${number} to ${name} (${size}${onTop})`,
    warnings: [...leftOut.patches, ...leftOut.reviews, ...missingFixes],
  };
}

/** Drafts a suggestion. Its patches are stored as they were sent, so they apply wherever they did for the sender. */
function decideSuggestion({ name, request }: LoadedRequest, received: ReceivedSeries): ChangeDecision {
  const { patches, files } = toStoredPatches(received.input, received.patches);
  if (
    repeatsCurrentRevision(request, patches) ||
    request.suggestions.some((known) => areSamePatches(known.patches, patches))
  )
    return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const number = request.suggestions.length + 1;
  return {
    drafts: [{ body: { kind: 'suggestion', patches, warnings: warningsToStore(received.warnings) }, files }],
    outcome: 'suggested',
    message: `kept as suggestion ${number} on ${name}, which is not yours; 'pr print ${name} --suggestion ${number}' gives it`,
  };
}
