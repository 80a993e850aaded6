import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { findRequestsForThread } from '../../mail/find-requests-for-thread.ts';
import { groupIntoSeries } from '../../mail/group-into-series.ts';
import { createThreadLookup, requireSingleSeries } from '../../mail/group-into-threads.ts';
import { MailIndex } from '../../mail/mail-index.ts';
import type { PostedSeries } from '../../mail/posted-series.ts';
import { readThreadMails, type ThreadMail } from '../../mail/read-thread.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { addRemarkWarnings } from '../load-remarks.ts';
import type { ChangeOutcome } from '../results.ts';
import {
  findRequest,
  type LoadedRequest,
  locationOf,
  reloadRequest,
  requirePermission,
} from '../store/find-request.ts';
import { acceptLanded, recordChange } from '../store/record-change.ts';
import { requireRepository } from '../store/repositories.ts';
import { withSizeLimitedScratch } from '../store/scratch.ts';
import { tooLargeFailure } from '../too-large.ts';
import {
  missingBranchWarnings,
  type OpenedEventFactory,
  prepareOpenedEvent,
  resolveTargetBranch,
  storeNewRequest,
} from '../write/create.ts';
import { draftCoverEdits } from '../write/edit.ts';
import { eventStampFor, type ImportDraft } from './import-draft.ts';
import { planReplyCommentsAndTrailers } from './replies.ts';
import { type ImportedVersion, planVersions } from './versions.ts';

/** The mails of an import, and the versions of a series that were posted in them. */
interface MailThread {
  readonly mails: readonly ThreadMail[];
  readonly postedVersions: readonly PostedSeries[];
}

/** All that an import is going to store. */
interface ImportPlan extends MailThread, Pick<ImportDraft, 'loaded' | 'drafts' | 'warnings'> {
  /** Set if the import opens a new request. */
  readonly openedEvent: OpenedEventFactory | undefined;
  /** How many trailers the replies add to patches. */
  readonly trailerCount: number;
}

const MAX_ATTEMPTS = 5;

/** Another writer has changed or opened the request while the import was being planned. */
class RequestChanged extends Failure {}

/**
 * Opens a request for a mail thread, or adds to the thread's request what it lacks. The whole import is planned first
 * and then stored at once. If another writer gets in between, it is planned again.
 */
export async function importThread(context: OperationContext, params: CallParams<'import'>): Promise<ChangeOutcome> {
  if (params.fresh && params.request !== undefined) throw new UsageError("give either '--new' or '--request'");
  const named = params.request === undefined ? undefined : await findRequest(context, params.request);
  const requestIndex = named?.requestIndex ?? (await requireRepository(context, params.repository));
  const target = await resolveTargetBranch(requestIndex.hub, params.target);
  if (named) requirePermission(context, named, 'revise');
  await context.countWrite(requestIndex.hub.name);
  const loadPatches = await context.receivePatches();

  for (let attempt = 1; ; attempt++) {
    await acceptLanded(context, requestIndex);
    const plan = await withSizeLimitedScratch(context, requestIndex.hub, async (scratch) => {
      const input = loadPatches();
      if (input.length > context.limits.series) throw tooLargeFailure(context.limits, 'series');
      const mails = await readThreadMails(scratch, input, context.limits.patches);
      const thread = { mails, postedVersions: groupIntoSeries(mails) };
      let loaded = named && (await reloadRequest(named));
      if (!named && !params.fresh) loaded = await findRequestForThread(requestIndex, thread);
      if (loaded) requirePermission(context, loaded, 'revise');
      if (loaded && params.target !== undefined && target !== loaded.request.target)
        throw new Failure(
          `the thread belongs to ${loaded.name}, which is for ${loaded.request.target}`,
          "'--new' opens another request",
        );
      const mailIndex = new MailIndex(loaded?.request);
      const importDraft = {
        context,
        scratch,
        requestIndex,
        loaded,
        mailIndex,
        target: loaded?.request.target ?? target,
      };
      return planImport({ ...importDraft, drafts: [], warnings: [] }, thread, named !== undefined);
    });
    try {
      const outcome = await recordPlan(context, requestIndex, plan, params.fresh === true);
      const isRevised = plan.drafts.some(({ body }) => body.kind === 'revision');
      return plan.loaded && isRevised ? await addRemarkWarnings(context, plan.loaded, outcome) : outcome;
    } catch (error) {
      if (!(error instanceof RequestChanged) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** Finds the request that a thread belongs to, if there is one. Throws if the thread fits several. */
async function findRequestForThread(
  requestIndex: RequestIndex,
  { mails, postedVersions }: MailThread,
): Promise<LoadedRequest | undefined> {
  await requestIndex.refresh();
  const [match, ...others] = findRequestsForThread(requestIndex.entries(), mails, postedVersions).map((entry) =>
    locationOf(requestIndex, entry),
  );
  if (!match || others.length === 0) return match && reloadRequest(match);
  throw new Failure(
    `the thread fits ${others.length + 1} requests: name one with '--request'`,
    ...[match, ...others].map(({ name, entry }) => `${name}  ${entry.summary?.title}`),
  );
}

/** Plans the events for a thread. Mails of other threads are left out, unless the user has named the request. */
async function planImport(importDraft: ImportDraft, thread: MailThread, isNamed: boolean): Promise<ImportPlan> {
  const { context, requestIndex, loaded, target, drafts, warnings } = importDraft;
  const threadOf = createThreadLookup(thread.mails, thread.postedVersions);
  requireSingleSeries(thread.postedVersions, threadOf);
  const ownThreads = new Set(thread.postedVersions.map(({ firstMail }) => threadOf(firstMail)));
  for (const mail of thread.mails)
    if (loaded && findRequestsForThread([loaded.entry], [mail], []).length > 0) ownThreads.add(threadOf(mail));
  const mails = thread.mails.filter((mail) => isNamed || ownThreads.has(threadOf(mail)));

  // A patch in a reply opens a request only if no series was posted on its own.
  const postedVersions = loaded
    ? thread.postedVersions
    : thread.postedVersions.toSorted(firstProposalFirst(thread.postedVersions));
  const versions = await planVersions(importDraft, postedVersions);
  if (!loaded && versions.length === 0) {
    throw new Failure(
      `the input has ${formatCount(thread.mails.length, 'mail')}, but no patch, and is not a reply to an existing request`,
      "save the whole thread, or name the request with '--request <number>'",
    );
  }
  if (mails.length < thread.mails.length)
    warnings.push(`left out ${formatCount(thread.mails.length - mails.length, 'mail')} of other threads`);
  const lastWithCover = versions.findLast(({ postedSeries }) => postedSeries.mailsByNumber.has(0));
  if (loaded && lastWithCover) {
    for (const edit of await draftCoverEdits(context, loaded, lastWithCover.received))
      drafts.push({ ...edit, stamp: eventStampFor(importDraft, lastWithCover.postedSeries.firstMail) });
  }
  const trailerCount = await planReplyCommentsAndTrailers(importDraft, mails, postedVersions);
  if (!loaded) warnings.push(...(await missingBranchWarnings(requestIndex, target)));
  return {
    ...thread,
    loaded,
    warnings,
    trailerCount,
    drafts: interleaveComments(drafts),
    openedEvent: loaded ? undefined : prepareOpenedEventForThread(importDraft, versions),
  };
}

/** Returns a comparison that moves to the front the first series that is not a mere patch in a reply. */
function firstProposalFirst(postedVersions: readonly PostedSeries[]): (a: PostedSeries, b: PostedSeries) => number {
  const earliest = postedVersions.find(({ isFromDiscussion }) => !isFromDiscussion);
  return (a, b) => Number(b === earliest) - Number(a === earliest);
}

/**
 * Prepares the first event of a request for a thread. It has the title and description of the newest version, and the
 * sender and time of the first version.
 */
function prepareOpenedEventForThread(
  importDraft: ImportDraft,
  versions: readonly ImportedVersion[],
): OpenedEventFactory | undefined {
  const [first] = versions;
  const newest = versions.findLast(
    ({ postedSeries }) => postedSeries.mailsByNumber.has(0) || !postedSeries.completedFrom,
  );
  if (!first || !newest) return undefined;
  const cover = versions.findLast(({ received }) => received.cover.title !== undefined)?.received.cover;
  const openedEvent = prepareOpenedEvent(importDraft.context, importDraft.target, newest.received, {
    ...cover,
    title: cover?.title?.slice(0, MAX_TITLE_LENGTH),
  });
  return (number) => ({ ...openedEvent(number), stamp: eventStampFor(importDraft, first.postedSeries.firstMail) });
}

/** Sorts comments between the other events by date. The other events keep their order, whatever their dates. */
function interleaveComments(drafts: readonly EventDraft[]): EventDraft[] {
  const timeOf = ({ stamp }: EventDraft): number => stamp?.mail?.time ?? Number.POSITIVE_INFINITY;
  const comments = drafts.filter(({ body }) => body.kind === 'comment');
  const ordered: EventDraft[] = [];
  for (const draft of drafts.filter(({ body }) => body.kind !== 'comment')) {
    const mustComeFirst = ordered.length === 0 && draft.body.kind === 'revision';
    const earlierCount = mustComeFirst ? 0 : comments.filter((comment) => timeOf(comment) < timeOf(draft)).length;
    ordered.push(...comments.splice(0, earlierCount), draft);
  }
  return [...ordered, ...comments];
}

/** Stores a planned import. Throws `RequestChanged` if another writer has made the plan out of date. */
function recordPlan(
  context: OperationContext,
  requestIndex: RequestIndex,
  plan: ImportPlan,
  alwaysOpens: boolean,
): Promise<ChangeOutcome> {
  const { loaded, openedEvent, drafts, warnings } = plan;
  const changed = new RequestChanged('the request keeps changing', 'import the thread again');
  const additions = describeAdditions(plan);
  if (loaded) {
    return recordChange(context, loaded, ({ name, request }) => {
      if (request.clock !== loaded.request.clock || request.timeline.length !== loaded.request.timeline.length)
        throw changed;
      if (additions === '')
        return { drafts, warnings, outcome: 'unchanged', message: `${name} has all of this thread already` };
      return { drafts, warnings, outcome: 'imported', message: `added to ${name}: ${additions}` };
    });
  }
  return context.withWriteLock(async () => {
    if (!openedEvent || (!alwaysOpens && (await findRequestForThread(requestIndex, plan)))) throw changed;
    const opened = await storeNewRequest(context, requestIndex, { openedEvent, drafts, warnings });
    return { ...opened, message: `${opened.message} (${additions})` };
  });
}

/** Lists what an import adds, as in "1 revision, 3 comments". The text is empty if it adds nothing. */
function describeAdditions({ drafts, trailerCount }: ImportPlan): string {
  const additions: string[] = [];
  for (const kind of ['revision', 'suggestion', 'comment']) {
    const count = drafts.filter(({ body }) => body.kind === kind).length;
    if (count > 0) additions.push(formatCount(count, kind));
  }
  if (trailerCount > 0) additions.push(formatCount(trailerCount, 'trailer'));
  return additions.join(', ');
}
