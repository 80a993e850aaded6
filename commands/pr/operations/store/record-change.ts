import { type RefUpdate, updateRefs } from '../../../../shared/git/refs/refs.ts';
import type { Person } from '../../../../shared/requests/events/event-format.ts';
import { type EventDraft, writeEvents, writerIdOf } from '../../../../shared/requests/events/event-log.ts';
import { detectLandedRequests } from '../../../../shared/requests/index/detect-landed-requests.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import type { OperationContext } from '../context.ts';
import { announceEvents } from '../events/announce.ts';
import type { ChangeOutcome } from '../results.ts';
import { toOverview } from '../to-results.ts';
import { findRequest, type LoadedRequest, locationOf, reloadRequest } from './find-request.ts';

/** The events that an operation has decided to store, and the outcome to report for them. */
export interface ChangeDecision extends Omit<ChangeOutcome, 'request' | 'warnings'> {
  readonly drafts: readonly EventDraft[];
  /** Other refs to move in the same transaction as the request's log. */
  readonly updates?: readonly RefUpdate[];
  readonly warnings?: readonly string[];
}

/** The author of events that no person has caused. */
const SYSTEM_AUTHOR: Person = { id: 'git-relay', name: 'git-relay' };

/**
 * Changes a request: takes the write lock, reads the request again, lets `decide` choose the events, and stores them.
 * It returns once the events are on disk.
 */
export function recordChange(
  context: OperationContext,
  earlier: LoadedRequest,
  decide: (current: LoadedRequest) => ChangeDecision | Promise<ChangeDecision>,
): Promise<ChangeOutcome> {
  return context.withWriteLock(async () => {
    const current = await reloadRequest(earlier);
    const { drafts, updates, warnings = [], ...result } = await decide(current);
    const changed =
      drafts.length > 0 ? await appendEvents(context, current, context.actor.person, drafts, updates) : current;
    const newComment = result.outcome === 'commented' ? { comment: changed.request.comments.at(-1)?.event.id } : {};
    return { request: toOverview(context, changed), ...result, ...newComment, warnings: [...warnings] };
  });
}

/** Finds a request by its name. If its patches have landed on the target branch, it is marked as accepted first. */
export async function findAfterAcceptingLanded(context: OperationContext, text: string): Promise<LoadedRequest> {
  const loaded = await findRequest(context, text);
  return (await acceptLanded(context, loaded.requestIndex, [loaded.entry])) ? reloadRequest(loaded) : loaded;
}

/** Finds the request that the actor is about to change, and counts the write. */
export async function findRequestToChange(context: OperationContext, text: string): Promise<LoadedRequest> {
  const loaded = await findAfterAcceptingLanded(context, text);
  await context.countWrite(loaded.requestIndex.hub.name);
  return loaded;
}

/**
 * Marks as accepted the requests whose patches have landed on their target branch, among `entries` or among all.
 * Returns whether any had landed.
 */
export async function acceptLanded(
  context: OperationContext,
  requestIndex: RequestIndex,
  entries?: readonly IndexEntry[],
): Promise<boolean> {
  const landings = await detectLandedRequests(requestIndex, entries);
  for (const { entry, tip } of landings) {
    await context.withWriteLock(async () => {
      await requestIndex.refresh();
      // The request has changed in the meantime. The next check will judge its new state.
      if (requestIndex.entryWithId(entry.id) !== entry) return;
      const loaded = await reloadRequest(locationOf(requestIndex, entry));
      const revision = loaded.request.revisions.at(-1)?.event.id;
      await appendEvents(context, loaded, SYSTEM_AUTHOR, [
        { body: { kind: 'status', status: 'accepted', how: 'landed', revision, tip } },
      ]);
    });
  }
  return landings.length > 0;
}

/** Appends events to a request's log, and returns the changed request. The caller must hold the write lock. */
async function appendEvents(
  context: OperationContext,
  loaded: LoadedRequest,
  by: Person,
  drafts: readonly EventDraft[],
  updates: readonly RefUpdate[] = [],
): Promise<LoadedRequest> {
  const { requestIndex, entry, request } = loaded;
  const writer = writerIdOf(requestIndex.hub);
  const log = { id: entry.id, writer, tip: entry.logs[writer], clock: request.clock };
  // git moves refs in the order of their names, so a crash can leave a merge without its event, but not the reverse.
  const update = await writeEvents(requestIndex.hub, log, by, drafts);
  // `updateRefs` can fail after the refs have moved.
  await updateRefs(requestIndex.hub, [...updates, update]).finally(() => context.afterChange(requestIndex));
  const changed = await reloadRequest(loaded);
  // An `opened` event in an existing log only changes the target, which the event after it reports.
  const newCommits = update.newCommits.filter((_, index) => drafts[index]?.body.kind !== 'opened');
  await announceEvents(context, changed, newCommits);
  return changed;
}
