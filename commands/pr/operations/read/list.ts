import type { RequestSummary } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { createPersonNamer } from '../../../../shared/requests/person-names.ts';
import { type CallParams, DEFAULT_PAGE_SIZE } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { RepositoryView, RequestListing } from '../results.ts';
import type { RequestLocation } from '../store/find-request.ts';
import { acceptLanded } from '../store/record-change.ts';
import { branchTip, defaultTargetBranch, repositoriesFor } from '../store/repositories.ts';
import { toOverview } from '../to-results.ts';

const MAX_WARNINGS = 10;

/** Lists one page of the requests that match the filters, highest number first. */
export async function listRequests(context: OperationContext, params: CallParams<'list'>): Promise<RequestListing> {
  const { actor } = context;
  const { statuses, mine, limit = DEFAULT_PAGE_SIZE, page = 1 } = params;
  const requestIndexes = await repositoriesAfterAcceptingLanded(context, params.repository);
  const matchesFilter = (summary: RequestSummary | undefined): boolean =>
    summary !== undefined &&
    (statuses.length === 0 || statuses.includes(summary.status)) &&
    (!mine || summary.author.id === actor.person.id);
  const all = requestIndexes.flatMap((requestIndex) =>
    requestIndex.entries().map((entry) => ({ requestIndex, entry })),
  );
  const matching = all
    .filter(({ entry }) => matchesFilter(entry.summary))
    .sort((a, b) => b.entry.number - a.entry.number || (a.entry.id < b.entry.id ? -1 : 1));
  const unreadable = withRequestNames(all.filter(({ entry }) => entry.error).slice(0, MAX_WARNINGS));
  const registered = await context.registeredNames();
  const namers = new Map(
    requestIndexes.map((requestIndex) => [requestIndex, createPersonNamer(requestIndex.entries(), registered)]),
  );
  return {
    requests: withRequestNames(matching.slice((page - 1) * limit, page * limit)).map((location) => {
      const overview = toOverview(context, location);
      return { ...overview, author: namers.get(location.requestIndex)?.(overview.author) ?? overview.author };
    }),
    total: matching.length,
    warnings: unreadable.map(({ name, entry }) => `cannot read ${name}: ${entry.error}`),
  };
}

/** Lists the repositories, each with its number of open requests and the tip of the given or the default branch. */
export async function listRepositories(
  context: OperationContext,
  params: CallParams<'repositories'>,
): Promise<RepositoryView[]> {
  const views: RepositoryView[] = [];
  for (const requestIndex of await repositoriesAfterAcceptingLanded(context, params.repository)) {
    const branch = params.branch ?? (await defaultTargetBranch(requestIndex.hub));
    const open = requestIndex.entries().filter(({ summary }) => summary?.status === 'open').length;
    views.push({ name: requestIndex.hub.name, branch, tip: (await branchTip(requestIndex, branch)) ?? null, open });
  }
  return views;
}

/** Like `repositoriesFor`, but first marks the requests whose patches have landed as accepted. */
export async function repositoriesAfterAcceptingLanded(
  context: OperationContext,
  repository: string | undefined,
): Promise<RequestIndex[]> {
  const requestIndexes = await repositoriesFor(context, repository);
  for (const requestIndex of requestIndexes) await acceptLanded(context, requestIndex);
  return requestIndexes;
}

/** Adds each request's unique name. The names of one repository are computed together, which is faster. */
export function withRequestNames(rows: readonly Omit<RequestLocation, 'name'>[]): RequestLocation[] {
  const entries = rows.map(({ entry }) => entry);
  const requestIndexes = new Set(rows.map(({ requestIndex }) => requestIndex));
  const namers = new Map(
    [...requestIndexes].map((requestIndex) => [requestIndex, requestIndex.createRequestNamer(entries)]),
  );
  return rows.map((row) => ({ ...row, name: namers.get(row.requestIndex)?.(row.entry) ?? '' }));
}
