import { UsageError } from '../../../shared/errors/failure.ts';
import { headRef, isBranchName, shortRef, updateRefs } from '../../../shared/git/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import { appendTo, type Draft, newId, writerOf } from '../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import type { Params } from './calls.ts';
import { requestWithSameChange } from './candidates.ts';
import { catalogOf, locatedIn } from './find.ts';
import { type Intake, revisionDraft, takeIn, warningsOf } from './intake.ts';
import { checkedText } from './record.ts';
import type { Outcome } from './results.ts';
import type { Desk, Session } from './session.ts';
import { summaryOf } from './views.ts';

type Wording = Pick<Params<'create'>, 'title' | 'description'>;
export type Opening = (number: number) => Draft;

const LONGEST_BRANCH = 250;

export async function create(session: Session, params: Params<'create'>): Promise<Outcome> {
  const catalog = await catalogOf(session.desk, params.repository);
  const target = await targetFor(catalog.hub, params.target);
  await session.spend(catalog.hub.name);
  const intake = await takeIn(session, catalog, target, params);
  return openWith<never>(session, catalog, target, intake, params);
}

/** Opens a request for a series. If `rival` finds that another writer has just done so, that is returned instead. */
export async function openWith<Rival>(
  session: Session,
  catalog: RequestIndex,
  target: string,
  intake: Intake,
  given: Wording,
  rival?: () => Promise<Rival | undefined>,
): Promise<Outcome | Rival> {
  const [opening, revision] = [openingOf(session, target, intake, given), revisionDraft(intake)];
  const warnings = [...warningsOf(intake), ...(await lacking(catalog, target))];
  const earlier = await requestWithSameChange(session, catalog, target, intake);
  return session.desk.exclusively(async () => {
    const other = await rival?.();
    if (other !== undefined) return other;
    const opened = await open(session, catalog, opening, [revision]);
    if (!earlier) return { ...opened, warnings };
    const hint = `your request ${earlier.name} has some or all of this change: to revise that one instead, use 'pr add ${earlier.name}', and 'pr close ${opened.request.name}'`;
    return { ...opened, warnings, hints: [hint] };
  });
}

/** The first event, but for its number. The wording is what was given, else the cover letter's, else the first patch's. */
export function openingOf(session: Session, target: string, { patches, cover }: Intake, given: Wording): Opening {
  const [first] = patches;
  const title = given.title?.replace(/\s+/g, ' ').trim() ?? cover.title ?? first?.patch.subject;
  const message = patches.length === 1 ? first?.mail.body : undefined;
  const text = checkedText(session, given.description ?? cover.description ?? message ?? '');
  return (number) => ({
    body: { kind: 'opened', number, title: title?.slice(0, LONGEST_TITLE) || '(no title)', target },
    files: { text },
  });
}

/** Writes a new request's log. Other writers must be locked out. */
export async function open(
  { desk, actor }: Session,
  catalog: RequestIndex,
  opening: Opening,
  drafts: readonly Draft[],
): Promise<Omit<Outcome, 'warnings'>> {
  const { hub } = catalog;
  const [id, number] = [newId(), await nextNumber(desk)];
  const log = { id, writer: writerOf(hub), tip: undefined, clock: 0 };
  const update = await appendTo(hub, log, actor.person, [opening(number), ...drafts]);
  await updateRefs(hub, [update]);
  const card = catalog.enter(id, { [log.writer]: update.to }, update.entries);
  desk.changed(catalog);
  const request = summaryOf(desk, locatedIn(catalog, card));
  return { request, outcome: 'opened', message: `opened ${request.name} (ID: ${number}): ${request.title}` };
}

export async function targetFor(hub: Hub, given: string | undefined): Promise<string> {
  if (given !== undefined && (given.length > LONGEST_BRANCH || !(await isBranchName(given))))
    throw new UsageError(`'${given}' is not a branch name`);
  return given ?? usualTarget(hub);
}

/** A warning if the hub has code, but not this branch. */
export async function lacking(catalog: RequestIndex, target: string): Promise<string[]> {
  const branches = await catalog.branches();
  return branches.size > 0 && !branches.has(HEADS + target) ? [`'${catalog.hub.name}' has no branch '${target}'`] : [];
}

export async function usualTarget(hub: Hub): Promise<string> {
  return shortRef((await headRef(hub)) ?? 'main');
}

async function nextNumber(desk: Desk): Promise<number> {
  const cards = (await desk.catalogs()).flatMap((catalog) => catalog.cards());
  return cards.reduce((highest, { number }) => Math.max(highest, number), await desk.retiredNumber()) + 1;
}
