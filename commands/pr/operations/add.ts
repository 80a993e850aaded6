import { Failure } from '../../../shared/errors/failure.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import { samePatches } from '../../../shared/requests/fold.ts';
import type { Draft } from '../../../shared/requests/log.ts';
import { isCurrent, onTopOf, reviewerFinder } from '../../../shared/requests/sorting.ts';
import { count } from '../../../shared/terminal/text.ts';
import type { Params } from './calls.ts';
import { editsTo } from './discuss.ts';
import { demand, type Found, mayDo, revisionOf } from './find.ts';
import { type Intake, revisionDraft, stored, takeIn, warningsOf } from './intake.ts';
import { checkedText, type Decision, findToChange, record } from './record.ts';
import type { Outcome } from './results.ts';
import type { Session } from './session.ts';
import { ACTION_FOR } from './status.ts';

type Kind = 'revision' | 'review' | 'suggestion';
type Wish = Pick<Params<'add'>, 'review' | 'status'>;

/** Patches for a request that exists. What they become depends on who sends them. */
export async function add(session: Session, params: Params<'add'>): Promise<Outcome> {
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
  const intake = await take(kind === 'revision' ? earlier.request.target : undefined);
  return record(session, earlier, async (found) => {
    if (kindOf(session, found, params) !== kind)
      throw new Failure(`your rights on ${found.name} have just changed`, 'send it again');
    const decision =
      kind === 'revision'
        ? await revise(session, found, intake)
        : kind === 'review'
          ? review(session, found, intake)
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

async function revise(session: Session, found: Found, intake: Intake): Promise<Decision> {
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
  return {
    drafts: [revisionDraft(intake, reviewerFinder(request)), ...edits],
    outcome: 'revised',
    message: `added revision ${request.revisions.length + 1} to ${name} (${count(sent.length, 'patch', 'patches')})`,
  };
}

function review({ actor }: Session, found: Found, intake: Intake): Decision {
  const { name, request } = found;
  const { isNew, outdated, rewritten } = onTopOf(
    request,
    intake.patches.map(({ patch }) => patch),
  );
  if (rewritten) {
    throw new Failure(
      `'${rewritten.subject}' differs from that patch in ${name}, and a review is a commit on top of the series`,
      `put your remarks in a commit of their own, or replace the series with 'pr add ${name}'`,
    );
  }
  const fresh = intake.patches.filter((_, index) => isNew[index]);
  if (fresh.length === 0) return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const { patches, files } = stored(intake.input, fresh, () => actor.person);
  const number = request.revisions.length;
  return {
    drafts: [{ body: { kind: 'review', revision: revisionOf(found).event.id, patches }, files }],
    outcome: 'reviewed',
    message: `added a review to revision ${number} of ${name} (${count(fresh.length, 'patch', 'patches')})`,
    warnings: outdated ? [`it was made on an earlier revision, and may not apply to revision ${number}`] : [],
  };
}

/** Kept just as it was sent, so that it applies wherever it applied for its sender. */
function suggest({ name, request }: Found, intake: Intake): Decision {
  const { patches, files } = stored(intake.input, intake.patches);
  if (isCurrent(request, patches) || request.suggestions.some((known) => samePatches(known.patches, patches)))
    return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const number = request.suggestions.length + 1;
  return {
    drafts: [{ body: { kind: 'suggestion', patches }, files }],
    outcome: 'suggested',
    message: `kept as suggestion ${number} on ${name}, which is not yours; 'pr print ${name} --suggestion ${number}' gives it`,
  };
}

export function coverEdits(session: Session, found: Found, { cover }: Intake): Promise<Draft[]> {
  const text = cover.description === undefined ? undefined : checkedText(session, cover.description);
  return editsTo(found, cover.title?.slice(0, LONGEST_TITLE), text);
}
