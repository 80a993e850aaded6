import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { type RefUpdate, updateRefs } from '../../../../shared/git/refs.ts';
import { LONGEST_TITLE, type Person } from '../../../../shared/requests/events.ts';
import type { IndexEntry } from '../../../../shared/requests/index-entry.ts';
import { findLandings } from '../../../../shared/requests/landing.ts';
import { appendTo, type Draft, writerOf } from '../../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import type { OperationContext } from '../context.ts';
import { tooLargeFailure } from '../limits.ts';
import type { ChangeOutcome } from '../results.ts';
import { toOverview } from '../views.ts';
import { findRequest, type LoadedRequest, locationOf, reloadRequest } from './find-request.ts';

/** What to record, and what to tell whoever asked for it. */
export interface ChangeDecision extends Omit<ChangeOutcome, 'request' | 'warnings'> {
  readonly drafts: readonly Draft[];
  /** Refs that move together with the log, or not at all. */
  readonly updates?: readonly RefUpdate[];
  readonly warnings?: readonly string[];
}

const SYSTEM_AUTHOR: Person = { id: 'git-relay', name: 'git-relay' };

/** Decides on the request as it stands with other writers locked out. The answer comes once the events are on disk. */
export function recordChange(
  context: OperationContext,
  earlier: LoadedRequest,
  decide: (loaded: LoadedRequest) => ChangeDecision | Promise<ChangeDecision>,
): Promise<ChangeOutcome> {
  const { actor } = context;
  return context.withWriteLock(async () => {
    const loaded = await reloadRequest(earlier);
    const { drafts, updates, warnings = [], ...outcome } = await decide(loaded);
    const after = drafts.length > 0 ? await appendEvents(context, loaded, actor.person, drafts, updates) : loaded;
    const comment = outcome.outcome === 'commented' ? { comment: after.request.comments.at(-1)?.event.id } : {};
    return { request: toOverview(context, after), ...outcome, ...comment, warnings: [...warnings] };
  });
}

/** The request, accepted first if its patches have landed. */
export async function findAfterAcceptingLanded(context: OperationContext, text: string): Promise<LoadedRequest> {
  const loaded = await findRequest(context, text);
  return (await acceptLanded(context, loaded.requestIndex, [loaded.entry])) ? reloadRequest(loaded) : loaded;
}

/** The request that somebody is about to change. */
export async function findRequestToChange(context: OperationContext, text: string): Promise<LoadedRequest> {
  const loaded = await findAfterAcceptingLanded(context, text);
  await context.countWrite(loaded.requestIndex.hub.name);
  return loaded;
}

/** Returns whether any had landed. */
export async function acceptLanded(
  context: OperationContext,
  requestIndex: RequestIndex,
  entries?: readonly IndexEntry[],
): Promise<boolean> {
  const landings = await findLandings(requestIndex, entries);
  for (const { card: entry, tip } of landings) {
    await context.withWriteLock(async () => {
      await requestIndex.refresh();
      // It has changed in the meantime, and the next look will judge it as it is now.
      if (requestIndex.card(entry.id) !== entry) return;
      const loaded = await reloadRequest(locationOf(requestIndex, entry));
      const revision = loaded.request.revisions.at(-1)?.event.id;
      await appendEvents(context, loaded, SYSTEM_AUTHOR, [
        { body: { kind: 'status', status: 'accepted', how: 'landed', revision, tip } },
      ]);
    });
  }
  return landings.length > 0;
}

export function encodeText(context: OperationContext, text: string): Buffer {
  const bytes = Buffer.from(text.replace(/\r\n/g, '\n').replace(/^\n+/, '').trimEnd());
  if (bytes.length > context.limits.comment) throw tooLargeFailure(context.limits, 'comment');
  if (bytes.includes(0)) throw new Failure('the text is binary data', 'send Markdown or plain text');
  return bytes;
}

export function normalizeTitle(text: string): string {
  const title = text.replace(/\s+/g, ' ').trim();
  if (title === '') throw new UsageError('the title is empty');
  if (title.length > LONGEST_TITLE) throw new Failure(`the title is longer than ${LONGEST_TITLE} characters`);
  return title;
}

async function appendEvents(
  context: OperationContext,
  loaded: LoadedRequest,
  by: Person,
  drafts: readonly Draft[],
  updates: readonly RefUpdate[] = [],
): Promise<LoadedRequest> {
  const { requestIndex, entry, request } = loaded;
  const writer = writerOf(requestIndex.hub);
  const log = { id: entry.id, writer, tip: entry.logs[writer], clock: request.clock };
  // git moves the refs in the order of their names, so a crash can leave a merge unrecorded, but none recorded in vain.
  const update = await appendTo(requestIndex.hub, log, by, drafts);
  // It can fail after the refs have moved.
  await updateRefs(requestIndex.hub, [...updates, update]).finally(() => context.afterChange(requestIndex));
  return reloadRequest(loaded);
}
