import { requestFrom } from '../../../../shared/requests/index-entry.ts';
import { readLogs } from '../../../../shared/requests/log.ts';
import type { OperationContext } from '../context.ts';
import type { TimelineEvent } from '../results.ts';
import type { RequestLocation } from '../store/find-request.ts';
import { findAfterAcceptingLanded } from '../store/record-change.ts';
import { loadNamer } from '../store/repositories.ts';
import { toTimelineEvent } from '../views.ts';
import { repositoriesAfterAcceptingLanded, withRequestNames } from './list.ts';

export type RecentEvent = Omit<TimelineEvent, 'text' | 'history'> & { readonly request: string };

const MAX_REQUESTS = 1000;

/** The latest events, which are all in the requests that changed last. */
export async function listRecentEvents(
  context: OperationContext,
  scope: { readonly request?: string; readonly repository?: string },
  limit: number,
): Promise<RecentEvent[]> {
  const requests = scope.request
    ? [await findAfterAcceptingLanded(context, scope.request)]
    : await recentlyChangedRequests(context, scope.repository, limit);
  const events: RecentEvent[] = [];
  for (const requestIndex of new Set(requests.map((one) => one.requestIndex))) {
    const { hub } = requestIndex;
    const namer = await loadNamer(context, requestIndex);
    const own = requests.filter((one) => one.requestIndex === requestIndex);
    const logs = await readLogs(
      hub,
      own.map(({ entry }) => entry.logs),
    );
    own.forEach(({ entry, name }, index) => {
      const request = requestFrom(entry.id, logs[index] ?? [], namer);
      for (const { id, kind, by, time, summary } of request?.timeline
        .map((event) => toTimelineEvent(request, event))
        .reverse() ?? [])
        events.push({ request: name, id, kind, by, time, summary });
    });
  }
  return events.sort((a, b) => Date.parse(b.time) - Date.parse(a.time)).slice(0, limit);
}

async function recentlyChangedRequests(
  context: OperationContext,
  repository: string | undefined,
  limit: number,
): Promise<RequestLocation[]> {
  const rows = (await repositoriesAfterAcceptingLanded(context, repository)).flatMap((requestIndex) =>
    requestIndex.cards().flatMap((entry) => (entry.gist ? { requestIndex, entry, updated: entry.gist.updated } : [])),
  );
  return withRequestNames(rows.sort((a, b) => b.updated - a.updated).slice(0, Math.min(limit, MAX_REQUESTS)));
}
