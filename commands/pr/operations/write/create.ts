import { UsageError } from '../../../../shared/errors/failure.ts';
import { isBranchName, updateRefs } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import { type EventDraft, newRandomId, writeEvents, writerIdOf } from '../../../../shared/requests/events/event-log.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { announceEvents } from '../events/announce.ts';
import { findRequestWithSameChange } from '../read/candidates.ts';
import { encodeText } from '../receive/normalize-text.ts';
import { type ReceivedSeries, receiveSeries, warningsForSender } from '../receive/receive-series.ts';
import { draftRevision } from '../receive/series-events.ts';
import type { ChangeOutcome } from '../results.ts';
import { locationOf } from '../store/find-request.ts';
import { defaultTargetBranch, requireRepository } from '../store/repositories.ts';
import { toOverview } from '../to-results.ts';
import { draftHeadlineComment } from './headline-comment.ts';

/** The title and description that were given as options, if any. */
type TitleAndDescription = Pick<CallParams<'create'>, 'title' | 'description'>;

/** Builds the first event of a request, once the request has its number. */
export type OpenedEventFactory = (number: number) => EventDraft;

/** A new request that has been checked, and has yet to get its number and be stored. */
interface NewRequest {
  readonly openedEvent: OpenedEventFactory;
  /** The events that follow the first one. */
  readonly drafts: readonly EventDraft[];
  readonly warnings: string[];
  /** The name of an open request by the same person that has some of the same commits. */
  readonly similarRequest?: string | undefined;
}

const MAX_BRANCH_LENGTH = 250;

/** Opens a request for the patches that the actor sends. */
export async function createRequest(context: OperationContext, params: CallParams<'create'>): Promise<ChangeOutcome> {
  const requestIndex = await requireRepository(context, params.repository);
  const target = await resolveTargetBranch(requestIndex.hub, params.target);
  await context.countWrite(requestIndex.hub.name);
  const received = await receiveSeries(context, requestIndex, target, params);
  const newRequest = await prepareNewRequest(context, requestIndex, target, received, params);
  return context.withWriteLock(() => storeNewRequest(context, requestIndex, newRequest));
}

/** Drafts the events and warnings of a request whose first revision is the received series. Stores nothing. */
export async function prepareNewRequest(
  context: OperationContext,
  requestIndex: RequestIndex,
  target: string,
  received: ReceivedSeries,
  given: TitleAndDescription & Pick<CallParams<'create'>, 'draft'>,
): Promise<NewRequest> {
  return {
    openedEvent: prepareOpenedEvent(context, target, received, given),
    drafts: [
      draftRevision(received),
      ...(given.draft ? [draftHeadlineComment({ revisions: [] }, { draft: true })] : []),
    ],
    warnings: [...warningsForSender(received), ...(await missingBranchWarnings(requestIndex, target))],
    similarRequest: (await findRequestWithSameChange(context, requestIndex, target, received))?.name,
  };
}

/** Gives a new request the next number, and writes its log. The caller must hold the write lock. */
export async function storeNewRequest(
  context: OperationContext,
  requestIndex: RequestIndex,
  { openedEvent, drafts, warnings, similarRequest }: NewRequest,
): Promise<ChangeOutcome> {
  const { hub } = requestIndex;
  const id = newRandomId();
  const number = await nextRequestNumber(context);
  const log = { id, writer: writerIdOf(hub), tip: undefined, clock: 0 };
  const update = await writeEvents(hub, log, context.actor.person, [openedEvent(number), ...drafts]);
  await updateRefs(hub, [update]);
  const entry = requestIndex.updateEntry(id, { [log.writer]: update.to }, update.newCommits);
  await context.afterChange(requestIndex);

  const location = locationOf(requestIndex, entry);
  await announceEvents(context, location, update.newCommits);

  const request = toOverview(context, location);
  const message = `opened ${request.name} (ID: ${number}): ${request.title}`;
  const outcome = { request, outcome: 'opened', message, warnings };
  if (similarRequest === undefined) return outcome;
  const hint = `your request ${similarRequest} has some or all of this change: to revise that one instead, use 'pr add ${similarRequest}', and 'pr close ${request.name}'`;
  return { ...outcome, hints: [hint] };
}

/**
 * Prepares the first event of a request. The title and description are those that were given, or else those of the
 * cover letter, or else those of the first patch.
 */
export function prepareOpenedEvent(
  context: OperationContext,
  target: string,
  { patches, cover }: ReceivedSeries,
  given: TitleAndDescription,
): OpenedEventFactory {
  const [first] = patches;
  const title = given.title?.replace(/\s+/g, ' ').trim() ?? cover.title ?? first?.patch.subject;
  const onlyMessage = patches.length === 1 ? first?.mail.body : undefined;
  const text = encodeText(context, given.description ?? cover.description ?? onlyMessage ?? '');
  return (number) => ({
    body: { kind: 'opened', number, title: title?.slice(0, MAX_TITLE_LENGTH) || '(no title)', target },
    files: { text },
  });
}

/** Returns the given branch after checking its name, or else the hub's default branch. */
export async function resolveTargetBranch(hub: Hub, branch: string | undefined): Promise<string> {
  if (branch === undefined) return defaultTargetBranch(hub);
  if (branch.length > MAX_BRANCH_LENGTH || !(await isBranchName(branch)))
    throw new UsageError(`'${branch}' is not a branch name`);
  return branch;
}

/** Returns a warning if the hub has branches, but not the target branch. */
export async function missingBranchWarnings(requestIndex: RequestIndex, target: string): Promise<string[]> {
  const branches = await requestIndex.branches();
  if (branches.size === 0 || branches.has(HEADS + target)) return [];
  return [`'${requestIndex.hub.name}' has no branch '${target}'`];
}

/** Returns an unused number. All repositories share one sequence, so this reads them all, whoever the actor is. */
async function nextRequestNumber(context: OperationContext): Promise<number> {
  const entries = (await context.repositories.loadIndexes()).flatMap((requestIndex) => requestIndex.entries());
  return entries.reduce((highest, { number }) => Math.max(highest, number), await context.retiredNumber()) + 1;
}
