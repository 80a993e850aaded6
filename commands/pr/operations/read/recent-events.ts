import { readLogs } from '../../../../shared/requests/events/event-log.ts';
import { requestFromLogs } from '../../../../shared/requests/index/index-entry.ts';
import type { OperationContext } from '../context.ts';
import type { TimelineEvent } from '../results.ts';
import { newestFirst, type RequestLocation } from '../store/find-request.ts';
import { findAfterAcceptingLanded } from '../store/record-change.ts';
import { loadNamer } from '../store/repositories.ts';
import { toTimelineEvent } from '../to-results.ts';
import { repositoriesAfterAcceptingLanded, withRequestNames } from './list.ts';

/** An event as the server's `logs` command lists it, with the name of its request. */
export type RecentEvent = Omit<TimelineEvent, 'text' | 'history'> & { readonly request: string };

const MAX_REQUESTS = 1000;

/** Lists the latest events of one request, of one repository or of all repositories, newest first. */
export async function listRecentEvents(
  context: OperationContext,
  scope: { readonly request?: string; readonly repository?: string },
  limit: number,
): Promise<RecentEvent[]> {
  // The latest `limit` events are all within the `limit` requests that changed last.
  const locations = scope.request
    ? [await findAfterAcceptingLanded(context, scope.request)]
    : await recentlyChangedRequests(context, scope.repository, limit);
  const events: RecentEvent[] = [];
  for (const requestIndex of new Set(locations.map((location) => location.requestIndex))) {
    const namer = await loadNamer(context, requestIndex);
    const inRepository = locations.filter((location) => location.requestIndex === requestIndex);
    const logs = await readLogs(
      requestIndex.hub,
      inRepository.map(({ entry }) => entry.logs),
    );
    for (const [index, { entry, name }] of inRepository.entries()) {
      const request = requestFromLogs(entry.id, logs[index] ?? [], namer);
      if (!request) continue;
      for (const event of request.timeline.toReversed()) {
        const { id, kind, by, time, summary } = toTimelineEvent(request, event);
        events.push({ request: name, id, kind, by, time, summary });
      }
    }
  }
  return events.sort((a, b) => Date.parse(b.time) - Date.parse(a.time)).slice(0, limit);
}

async function recentlyChangedRequests(
  context: OperationContext,
  repository: string | undefined,
  limit: number,
): Promise<RequestLocation[]> {
  const requestIndexes = await repositoriesAfterAcceptingLanded(context, repository);
  const rows = requestIndexes
    .flatMap((requestIndex) => requestIndex.entries().map((entry) => ({ requestIndex, entry })))
    .filter(({ entry }) => entry.summary)
    .sort((a, b) => newestFirst(a.entry, b.entry));
  return withRequestNames(rows.slice(0, Math.min(limit, MAX_REQUESTS)));
}
