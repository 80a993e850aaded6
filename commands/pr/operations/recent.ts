import { requestFrom } from '../../../shared/requests/index-entry.ts';
import { readLogs } from '../../../shared/requests/log.ts';
import type { Located } from './find.ts';
import { named, settledCatalogs } from './list.ts';
import { findSettled } from './record.ts';
import type { Happening } from './results.ts';
import { type Desk, namerOf } from './session.ts';
import { happeningOf } from './views.ts';

export type RecentEvent = Omit<Happening, 'text' | 'history'> & { readonly request: string };

const MOST_REQUESTS = 1000;

/** The latest events, which are all in the requests that changed last. */
export async function recentEvents(
  desk: Desk,
  scope: { readonly request?: string; readonly repository?: string },
  limit: number,
): Promise<RecentEvent[]> {
  const requests = scope.request
    ? [await findSettled(desk, scope.request)]
    : await latest(desk, scope.repository, limit);
  const events: RecentEvent[] = [];
  for (const catalog of new Set(requests.map((one) => one.catalog))) {
    const { hub } = catalog;
    const namer = await namerOf(desk, catalog);
    const own = requests.filter((one) => one.catalog === catalog);
    const logs = await readLogs(
      hub,
      own.map(({ card }) => card.logs),
    );
    own.forEach(({ card, name }, index) => {
      const request = requestFrom(card.id, logs[index] ?? [], namer);
      for (const { id, kind, by, time, summary } of request?.timeline
        .map((event) => happeningOf(request, event))
        .reverse() ?? [])
        events.push({ request: name, id, kind, by, time, summary });
    });
  }
  return events.sort((a, b) => Date.parse(b.time) - Date.parse(a.time)).slice(0, limit);
}

async function latest(desk: Desk, repository: string | undefined, limit: number): Promise<Located[]> {
  const rows = (await settledCatalogs(desk, repository)).flatMap((catalog) =>
    catalog.cards().flatMap((card) => (card.gist ? { catalog, card, updated: card.gist.updated } : [])),
  );
  return named(rows.sort((a, b) => b.updated - a.updated).slice(0, Math.min(limit, MOST_REQUESTS)));
}
