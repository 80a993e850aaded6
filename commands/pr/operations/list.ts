import type { RequestSummary } from '../../../shared/requests/index-entry.ts';
import { namerFor } from '../../../shared/requests/people.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { PAGE, type Params } from './calls.ts';
import { usualTarget } from './create.ts';
import { branchTip, catalogOf, type Located } from './find.ts';
import { acceptLanded } from './record.ts';
import type { Listing, RepositoryView } from './results.ts';
import type { Desk, Session } from './session.ts';
import { summaryOf } from './views.ts';

const MOST_WARNINGS = 10;

/** Newest first. */
export async function list({ desk, actor }: Session, params: Params<'list'>): Promise<Listing> {
  const { statuses, mine, limit = PAGE, page = 1 } = params;
  const catalogs = await settledCatalogs(desk, params.repository);
  const wanted = (gist: RequestSummary | undefined): boolean =>
    gist !== undefined &&
    (statuses.length === 0 || statuses.includes(gist.status)) &&
    (!mine || gist.author.id === actor.person.id);
  const all = catalogs.flatMap((catalog) => catalog.cards().map((card) => ({ catalog, card })));
  const matching = all
    .filter(({ card }) => wanted(card.gist))
    .sort((a, b) => b.card.number - a.card.number || (a.card.id < b.card.id ? -1 : 1));
  const troubled = named(all.filter(({ card }) => card.trouble).slice(0, MOST_WARNINGS));
  const registered = await desk.registeredNames();
  const namers = new Map(catalogs.map((catalog) => [catalog, namerFor(catalog.cards(), registered)]));
  return {
    requests: named(matching.slice((page - 1) * limit, page * limit)).map((located) => {
      const summary = summaryOf(desk, located);
      return { ...summary, author: namers.get(located.catalog)?.(summary.author) ?? summary.author };
    }),
    total: matching.length,
    warnings: troubled.map(({ name, card }) => `cannot read ${name}: ${card.trouble}`),
  };
}

export async function repositories({ desk }: Session, params: Params<'repositories'>): Promise<RepositoryView[]> {
  const views: RepositoryView[] = [];
  for (const catalog of await settledCatalogs(desk, params.repository)) {
    const branch = params.branch ?? (await usualTarget(catalog.hub));
    const open = catalog.cards().filter(({ gist }) => gist?.status === 'open').length;
    views.push({ name: catalog.hub.name, branch, tip: (await branchTip(catalog, branch)) ?? null, open });
  }
  return views;
}

export async function settledCatalogs(desk: Desk, repository: string | undefined): Promise<RequestIndex[]> {
  const catalogs = repository === undefined ? await desk.catalogs() : [await catalogOf(desk, repository)];
  for (const catalog of catalogs) await acceptLanded(desk, catalog);
  return catalogs;
}

export function named(rows: readonly Omit<Located, 'name'>[]): Located[] {
  const cards = rows.map(({ card }) => card);
  const namers = new Map([...new Set(rows.map(({ catalog }) => catalog))].map((one) => [one, one.namer(cards)]));
  return rows.map((row) => ({ ...row, name: namers.get(row.catalog)?.(row.card) ?? '' }));
}
