import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { mboxBlobs } from '../../../shared/requests/contents.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import { samePatches, seriesOf } from '../../../shared/requests/fold.ts';
import type { Draft } from '../../../shared/requests/log.ts';
import { isCurrent, leftOutWarnings, reviewerFinder } from '../../../shared/requests/sorting.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { tooManyPatches } from '../series/count.ts';
import type { Params } from './calls.ts';
import { editsTo } from './discuss.ts';
import { demand, demandCurrent, type Found, mayDo, revisionOf } from './find.ts';
import { withEarlierPatches } from './follow-up.ts';
import { type Intake, revisionDraft, stored, takeIn, warningsOf, warningsToStore } from './intake.ts';
import { leftOutFixes } from './left-out-fixes.ts';
import { checkedText, type Decision, findToChange, record } from './record.ts';
import { withLeftOutRemarks } from './remarks.ts';
import type { Outcome } from './results.ts';
import { review, reviewedRevision } from './review.ts';
import { type Session, tooLarge } from './session.ts';
import { ACTION_FOR } from './status.ts';

type Kind = 'revision' | 'review' | 'suggestion';
type Wish = Pick<Params<'add'>, 'review' | 'status' | 'revision' | 'append' | 'replace'>;

/** Patches for a request that exists. What they become depends on who sends them. */
export async function add(session: Session, params: Params<'add'>): Promise<Outcome> {
  if (params.append && params.replace) throw new UsageError("give either '--append' or '--replace'");
  const earlier = await findToChange(session, params.request);
  return addIntake(session, earlier, params, (target) => takeIn(session, earlier.catalog, target, params));
}

/** `take` reads what was sent, once it is clear that it is welcome. It gets the target branch for a revision. */
export async function addIntake(
  session: Session,
  earlier: Found,
  params: Wish,
  take: (target: string | undefined) => Promise<Intake>,
): Promise<Outcome> {
  const kind = kindOf(session, earlier, params);
  const sent = await take(kind === 'revision' ? earlier.request.target : undefined);
  const mayFollowUp = kind === 'revision' && !sent.pushed && !params.replace;
  const whole = mayFollowUp ? await withEarlierPatches(session, earlier, sent, params.append === true) : undefined;
  if (whole) checkLimits(session, whole);
  const intake = whole ?? sent;
  const reviewed = kind === 'review' ? await reviewedRevision(session, earlier, sent, params.revision) : undefined;

  const outcome = await record(session, earlier, async (found) => {
    if (kindOf(session, found, params) !== kind)
      throw new Failure(`your rights on ${found.name} have just changed`, 'send it again');
    if (whole && mboxBlobs(revisionOf(found)).join() !== mboxBlobs(revisionOf(earlier)).join())
      throw new Failure(
        `${found.name} has just got other patches`,
        `look at 'pr show ${found.name}', and send yours again`,
      );
    // A late review may be stored, but must not accept a revision that its writer has not seen.
    if (reviewed === undefined || params.status) demandCurrent(found, reviewed ?? params.revision);
    const decision =
      reviewed !== undefined
        ? review(session, found, intake, reviewed)
        : kind === 'revision'
          ? await revise(session, found, intake, intake.patches.length - sent.patches.length)
          : suggest(found, intake);
    const warnings = [...warningsOf(intake), ...(decision.warnings ?? [])];
    if (params.status === undefined || params.status === 'open') return { ...decision, warnings };
    return {
      drafts: [...decision.drafts, { body: { kind: 'status', status: params.status } }],
      outcome: params.status,
      message: `${decision.message}; it is now ${params.status}`,
      warnings,
    };
  });
  const isLate = reviewed !== undefined && reviewed < outcome.request.revision;
  return kind === 'revision' || isLate ? withLeftOutRemarks(session, earlier, outcome, isLate) : outcome;
}

/** Follow-ups must not let a series grow past what could be sent at once. */
function checkLimits({ desk: { limits } }: Session, { patches }: Intake): void {
  if (patches.length > limits.patches) throw tooManyPatches(limits.patches);
  if (patches.reduce((size, { mail }) => size + mail.raw.length, 0) > limits.series) throw tooLarge(limits, 'series');
}

function kindOf(session: Session, found: Found, params: Wish): Kind {
  const { name, request } = found;
  if (request.status !== 'open')
    throw new Failure(`${name} is ${request.status}`, `'pr reopen ${name}' opens it again`);
  if (params.status) demand(session, found, ACTION_FOR[params.status]);
  if (!mayDo(session, found, 'revise')) return 'suggestion';
  if (params.review && !mayDo(session, found, 'review'))
    throw new Failure(
      `you may not review ${name}: only a maintainer may`,
      `send the whole series with 'pr add ${name}'`,
    );
  return params.review ? 'review' : 'revision';
}

/** `kept` is the number of its first patches that are those of the current revision, and were not sent. */
async function revise(session: Session, found: Found, intake: Intake, kept: number): Promise<Decision> {
  const { name, request } = found;
  const edits = await coverEdits(session, found, intake);
  const sent = intake.patches.map(({ patch }) => patch);
  const { pushed } = intake;
  if (pushed ? pushed.head === revisionOf(found).event.head : isCurrent(request, sent)) {
    const same = `${name} has this series already, as revision ${request.revisions.length}`;
    if (edits.length === 0) return { drafts: [], outcome: 'unchanged', message: same };
    return {
      drafts: edits,
      outcome: 'edited',
      message: `${same}; took ${pushed ? 'your wording' : 'its cover letter'}`,
    };
  }
  const number = request.revisions.length + 1;
  const leftOut = leftOutWarnings(seriesOf(revisionOf(found)), sent, number);
  const fixes = await leftOutFixes(session, found, intake);
  const draft = revisionDraft(
    { ...intake, warnings: [...fixes, ...intake.warnings, ...leftOut.patches] },
    reviewerFinder(request),
  );
  const size = formatCount(sent.length - kept, 'patch', 'patches');
  const onTop = kept > 0 ? ` on top of ${kept} from revision ${number - 1}; '--replace' would have left those out` : '';
  return {
    drafts: [draft, ...edits],
    outcome: 'revised',
    message: `added revision ${number} to ${name} (${size}${onTop})`,
    warnings: [...leftOut.patches, ...leftOut.reviews, ...fixes],
  };
}

/** Kept just as it was sent, so that it applies wherever it applied for its sender. */
function suggest({ name, request }: Found, intake: Intake): Decision {
  const { patches, files } = stored(intake.input, intake.patches);
  if (isCurrent(request, patches) || request.suggestions.some((known) => samePatches(known.patches, patches)))
    return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const number = request.suggestions.length + 1;
  return {
    drafts: [{ body: { kind: 'suggestion', patches, warnings: warningsToStore(intake.warnings) }, files }],
    outcome: 'suggested',
    message: `kept as suggestion ${number} on ${name}, which is not yours; 'pr print ${name} --suggestion ${number}' gives it`,
  };
}

export function coverEdits(session: Session, found: Found, { cover }: Intake): Promise<Draft[]> {
  const text = cover.description === undefined ? undefined : checkedText(session, cover.description);
  return editsTo(found, cover.title?.slice(0, LONGEST_TITLE), text);
}
