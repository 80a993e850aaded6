import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { mboxBlobs } from '../../../../shared/requests/contents.ts';
import { LONGEST_TITLE } from '../../../../shared/requests/events.ts';
import { samePatches, seriesOf } from '../../../../shared/requests/fold.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { isCurrent, leftOutWarnings, reviewerFinder } from '../../../../shared/requests/sorting.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { tooManyPatches } from '../../series/count.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { tooLargeFailure } from '../limits.ts';
import { joinWithCurrentSeries } from '../receive/follow-up.ts';
import { missingFixWarnings } from '../receive/missing-fixes.ts';
import {
  draftRevision,
  type ReceivedSeries,
  receiveSeries,
  toStoredPatches,
  warningsForSender,
  warningsToStore,
} from '../receive/receive-series.ts';
import { addRemarkWarnings } from '../remarks.ts';
import type { ChangeOutcome } from '../results.ts';
import {
  getRevision,
  hasPermission,
  type LoadedRequest,
  requireCurrentRevision,
  requirePermission,
} from '../store/find-request.ts';
import { type ChangeDecision, encodeText, findRequestToChange, recordChange } from '../store/record-change.ts';
import { draftEdits } from './edit.ts';
import { decideReview, findReviewedRevision } from './review.ts';
import { ACTION_BY_STATUS } from './status.ts';

type SubmissionKind = 'revision' | 'review' | 'suggestion';
type AddOptions = Pick<CallParams<'add'>, 'review' | 'status' | 'revision' | 'append' | 'replace'>;

/** Patches for a request that exists. What they become depends on who sends them. */
export async function addPatches(context: OperationContext, params: CallParams<'add'>): Promise<ChangeOutcome> {
  if (params.append && params.replace) throw new UsageError("give either '--append' or '--replace'");
  const earlier = await findRequestToChange(context, params.request);
  return addSeries(context, earlier, params, (target) => receiveSeries(context, earlier.requestIndex, target, params));
}

/** `take` reads what was sent, once it is clear that it is welcome. It gets the target branch for a revision. */
export async function addSeries(
  context: OperationContext,
  earlier: LoadedRequest,
  params: AddOptions,
  take: (target: string | undefined) => Promise<ReceivedSeries>,
): Promise<ChangeOutcome> {
  const kind = submissionKind(context, earlier, params);
  const sent = await take(kind === 'revision' ? earlier.request.target : undefined);
  const mayFollowUp = kind === 'revision' && !sent.pushed && !params.replace;
  const whole = mayFollowUp ? await joinWithCurrentSeries(context, earlier, sent, params.append === true) : undefined;
  if (whole) requireWithinLimits(context, whole);
  const received = whole ?? sent;
  const reviewed = kind === 'review' ? await findReviewedRevision(context, earlier, sent, params.revision) : undefined;

  const outcome = await recordChange(context, earlier, async (loaded) => {
    if (submissionKind(context, loaded, params) !== kind)
      throw new Failure(`your rights on ${loaded.name} have just changed`, 'send it again');
    if (whole && mboxBlobs(getRevision(loaded)).join() !== mboxBlobs(getRevision(earlier)).join())
      throw new Failure(
        `${loaded.name} has just got other patches`,
        `look at 'pr show ${loaded.name}', and send yours again`,
      );
    // A late review may be stored, but must not accept a revision that its writer has not seen.
    if (reviewed === undefined || params.status) requireCurrentRevision(loaded, reviewed ?? params.revision);
    const decision =
      reviewed !== undefined
        ? decideReview(context, loaded, received, reviewed)
        : kind === 'revision'
          ? await decideRevision(context, loaded, received, received.patches.length - sent.patches.length)
          : decideSuggestion(loaded, received);
    const warnings = [...warningsForSender(received), ...(decision.warnings ?? [])];
    if (params.status === undefined || params.status === 'open') return { ...decision, warnings };
    return {
      drafts: [...decision.drafts, { body: { kind: 'status', status: params.status } }],
      outcome: params.status,
      message: `${decision.message}; it is now ${params.status}`,
      warnings,
    };
  });
  const isLate = reviewed !== undefined && reviewed < outcome.request.revision;
  return kind === 'revision' || isLate ? addRemarkWarnings(context, earlier, outcome, isLate) : outcome;
}

/** Follow-ups must not let a series grow past what could be sent at once. */
function requireWithinLimits({ limits }: OperationContext, { patches }: ReceivedSeries): void {
  if (patches.length > limits.patches) throw tooManyPatches(limits.patches);
  if (patches.reduce((size, { mail }) => size + mail.raw.length, 0) > limits.series)
    throw tooLargeFailure(limits, 'series');
}

function submissionKind(context: OperationContext, loaded: LoadedRequest, params: AddOptions): SubmissionKind {
  const { name, request } = loaded;
  if (request.status !== 'open')
    throw new Failure(`${name} is ${request.status}`, `'pr reopen ${name}' opens it again`);
  if (params.status) requirePermission(context, loaded, ACTION_BY_STATUS[params.status]);
  if (!hasPermission(context, loaded, 'revise')) return 'suggestion';
  if (params.review && !hasPermission(context, loaded, 'review'))
    throw new Failure(
      `you may not review ${name}: only a maintainer may`,
      `send the whole series with 'pr add ${name}'`,
    );
  return params.review ? 'review' : 'revision';
}

/** `kept` is the number of its first patches that are those of the current revision, and were not sent. */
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
  if (pushed ? pushed.head === getRevision(loaded).event.head : isCurrent(request, sent)) {
    const same = `${name} has this series already, as revision ${request.revisions.length}`;
    if (edits.length === 0) return { drafts: [], outcome: 'unchanged', message: same };
    return {
      drafts: edits,
      outcome: 'edited',
      message: `${same}; took ${pushed ? 'your wording' : 'its cover letter'}`,
    };
  }
  const number = request.revisions.length + 1;
  const leftOut = leftOutWarnings(seriesOf(getRevision(loaded)), sent, number);
  const fixes = await missingFixWarnings(context, loaded, received);
  const draft = draftRevision(
    { ...received, warnings: [...fixes, ...received.warnings, ...leftOut.patches] },
    reviewerFinder(request),
  );
  const size = formatCount(sent.length - keptCount, 'patch', 'patches');
  const onTop =
    keptCount > 0 ? ` on top of ${keptCount} from revision ${number - 1}; '--replace' would have left those out` : '';
  return {
    drafts: [draft, ...edits],
    outcome: 'revised',
    message: `added revision ${number} to ${name} (${size}${onTop})`,
    warnings: [...leftOut.patches, ...leftOut.reviews, ...fixes],
  };
}

/** Kept just as it was sent, so that it applies wherever it applied for its sender. */
function decideSuggestion({ name, request }: LoadedRequest, received: ReceivedSeries): ChangeDecision {
  const { patches, files } = toStoredPatches(received.input, received.patches);
  if (isCurrent(request, patches) || request.suggestions.some((known) => samePatches(known.patches, patches)))
    return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const number = request.suggestions.length + 1;
  return {
    drafts: [{ body: { kind: 'suggestion', patches, warnings: warningsToStore(received.warnings) }, files }],
    outcome: 'suggested',
    message: `kept as suggestion ${number} on ${name}, which is not yours; 'pr print ${name} --suggestion ${number}' gives it`,
  };
}

export function draftCoverEdits(
  context: OperationContext,
  loaded: LoadedRequest,
  { cover }: ReceivedSeries,
): Promise<Draft[]> {
  const text = cover.description === undefined ? undefined : encodeText(context, cover.description);
  return draftEdits(loaded, cover.title?.slice(0, LONGEST_TITLE), text);
}
