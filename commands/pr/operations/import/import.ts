import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { LONGEST_TITLE } from '../../../../shared/requests/events.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { type Letter, readLetters } from '../../mail/letters.ts';
import { MailIndex } from '../../mail/mail-index.ts';
import { requestsFor } from '../../mail/match.ts';
import { demandOneSeries, type Posting, postingsIn, threadFinder } from '../../mail/postings.ts';
import { coverEdits } from '../add.ts';
import type { Params } from '../calls.ts';
import { lacking, type Opening, open, openingOf, targetFor } from '../create.ts';
import { again, catalogOf, demand, type Found, find, locatedIn } from '../find.ts';
import { inGuardedScratch } from '../guarded.ts';
import { acceptLanded, record } from '../record.ts';
import { withLeftOutRemarks } from '../remarks.ts';
import type { Outcome } from '../results.ts';
import { type Session, tooLarge } from '../session.ts';
import { planReplies } from './replies.ts';
import { planVersions, type Taken } from './versions.ts';
import { stampOf, type Work } from './work.ts';

interface Thread {
  readonly letters: readonly Letter[];
  readonly postings: readonly Posting[];
}

interface Plan extends Thread, Pick<Work, 'found' | 'drafts' | 'warnings'> {
  readonly opening: Opening | undefined;
  readonly trailers: number;
}

const ATTEMPTS = 5;

class Overtaken extends Failure {}

/** A mail thread becomes a request, or adds to its request what that lacks. It is planned aside, and recorded whole. */
export async function importThread(session: Session, params: Params<'import'>): Promise<Outcome> {
  const { desk } = session;
  if (params.fresh && params.request !== undefined) throw new UsageError("give either '--new' or '--request'");
  const named = params.request === undefined ? undefined : await find(desk, params.request);
  const catalog = named?.catalog ?? (await catalogOf(desk, params.repository));
  const target = await targetFor(catalog.hub, params.target);
  if (named) demand(session, named, 'revise');
  await session.spend(catalog.hub.name);
  const received = await session.input();

  for (let attempt = 1; ; attempt++) {
    await acceptLanded(desk, catalog);
    const plan = await inGuardedScratch(session, catalog.hub, async (scratch) => {
      const input = received();
      if (input.length > desk.limits.series) throw tooLarge(desk.limits, 'series');
      const letters = await readLetters(scratch, input, desk.limits.patches);
      const thread = { letters, postings: postingsIn(letters) };
      const found = named ? await again(named) : params.fresh ? undefined : await requestOf(catalog, thread);
      if (found) demand(session, found, 'revise');
      if (found && params.target !== undefined && target !== found.request.target)
        throw new Failure(
          `the thread belongs to ${found.name}, which is for ${found.request.target}`,
          "'--new' opens another request",
        );
      const ledger = new MailIndex(found?.request);
      const work = { session, scratch, catalog, found, ledger, target: found?.request.target ?? target };
      return planImport({ ...work, drafts: [], warnings: [] }, thread, named !== undefined);
    });
    try {
      const outcome = await carryOut(session, catalog, plan, params.fresh === true);
      const isRevised = plan.drafts.some(({ body }) => body.kind === 'revision');
      return plan.found && isRevised ? await withLeftOutRemarks(session, plan.found, outcome) : outcome;
    } catch (error) {
      if (!(error instanceof Overtaken) || attempt === ATTEMPTS) throw error;
    }
  }
}

async function requestOf(catalog: RequestIndex, { letters, postings }: Thread): Promise<Found | undefined> {
  await catalog.refresh();
  const [match, ...others] = requestsFor(catalog.cards(), letters, postings).map((card) => locatedIn(catalog, card));
  if (!match || others.length === 0) return match && again(match);
  throw new Failure(
    `the thread fits ${others.length + 1} requests: name one with '--request'`,
    ...[match, ...others].map(({ name, card }) => `${name}  ${card.gist?.title}`),
  );
}

async function planImport(work: Work, thread: Thread, isNamed: boolean): Promise<Plan> {
  const { session, catalog, found, target, drafts, warnings } = work;
  const threadOf = threadFinder(thread.letters, thread.postings);
  demandOneSeries(thread.postings, threadOf);
  const ownThreads = new Set(thread.postings.map(({ first }) => threadOf(first)));
  for (const letter of thread.letters)
    if (found && requestsFor([found.card], [letter], []).length > 0) ownThreads.add(threadOf(letter));
  const letters = thread.letters.filter((letter) => isNamed || ownThreads.has(threadOf(letter)));

  // A patch in a reply opens a request only if nothing else does.
  const postings = found ? thread.postings : thread.postings.toSorted(proposalsFirst(thread.postings));
  const taken = await planVersions(work, postings);
  const last = taken.at(-1);
  if (!found && !last) {
    throw new Failure(
      `the input has ${formatCount(thread.letters.length, 'mail')}, but no patch, and answers no request that is here`,
      "save the whole thread, or name the request with '--request <number>'",
    );
  }
  if (letters.length < thread.letters.length)
    warnings.push(`left out ${formatCount(thread.letters.length - letters.length, 'mail')} of other threads`);
  const covered = taken.findLast(({ posting }) => posting.slots.has(0));
  const edits = found && covered ? await coverEdits(session, found, covered.intake) : [];
  drafts.push(...edits.map((edit) => ({ ...edit, stamp: covered && stampOf(work, covered.posting.first) })));
  const trailers = await planReplies(work, letters, postings);
  if (!found) warnings.push(...(await lacking(catalog, target)));
  return {
    ...thread,
    found,
    warnings,
    trailers,
    drafts: inOrder(drafts),
    opening: found ? undefined : openingFor(work, taken),
  };
}

function proposalsFirst(postings: readonly Posting[]): (a: Posting, b: Posting) => number {
  const earliest = postings.find(({ isAside }) => !isAside);
  return (a, b) => Number(b === earliest) - Number(a === earliest);
}

/** In the newest words, and in the name and at the time of the first version. */
function openingFor(work: Work, taken: readonly Taken[]): Opening | undefined {
  const [first, wording] = [taken[0], taken.findLast(({ posting }) => posting.slots.has(0) || !posting.completedFrom)];
  if (!first || !wording) return undefined;
  const cover = taken.findLast(({ intake }) => intake.cover.title !== undefined)?.intake.cover;
  const opening = openingOf(work.session, work.target, wording.intake, {
    ...cover,
    title: cover?.title?.slice(0, LONGEST_TITLE),
  });
  return (number) => ({ ...opening(number), stamp: stampOf(work, first.posting.first) });
}

/** Comments go between the versions by their dates. The versions keep their order, whatever a sender's clock said. */
function inOrder(drafts: readonly Draft[]): Draft[] {
  const timeOf = ({ stamp }: Draft): number => stamp?.mail?.time ?? Number.POSITIVE_INFINITY;
  const comments = drafts.filter(({ body }) => body.kind === 'comment');
  const others = drafts.filter(({ body }) => body.kind !== 'comment');
  const ordered = others.flatMap((draft, index) => {
    const earlier =
      index === 0 && draft.body.kind === 'revision' ? 0 : comments.filter((one) => timeOf(one) < timeOf(draft)).length;
    return [...comments.splice(0, earlier), draft];
  });
  return [...ordered, ...comments];
}

function carryOut(session: Session, catalog: RequestIndex, plan: Plan, isFresh: boolean): Promise<Outcome> {
  const { found, opening, drafts, warnings } = plan;
  const overtaken = new Overtaken('the request keeps changing', 'import the thread again');
  const counted = (kind: string): number => drafts.filter(({ body }) => body.kind === kind).length;
  const amounts = [
    ...['revision', 'suggestion', 'comment'].map((kind) => [kind, counted(kind)] as const),
    ['trailer', plan.trailers] as const,
  ];
  const news = amounts.flatMap(([kind, number]) => (number > 0 ? formatCount(number, kind) : [])).join(', ');
  if (found) {
    return record(session, found, ({ name, request }) => {
      if (request.clock !== found.request.clock || request.timeline.length !== found.request.timeline.length)
        throw overtaken;
      if (news === '')
        return { drafts, warnings, outcome: 'unchanged', message: `${name} has all of this thread already` };
      return { drafts, warnings, outcome: 'imported', message: `added to ${name}: ${news}` };
    });
  }
  return session.desk.exclusively(async () => {
    if (!opening || (!isFresh && (await requestOf(catalog, plan)))) throw overtaken;
    const opened = await open(session, catalog, opening, drafts);
    return { ...opened, message: `${opened.message} (${news})`, warnings };
  });
}
