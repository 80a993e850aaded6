import type { IndexEntry, RequestSummary } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { type CallParams, DEFAULT_PAGE_SIZE } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { RepositoryView, RequestListing } from '../results.ts';
import type { RequestLocation } from '../store/find-request.ts';
import { acceptLanded } from '../store/record-change.ts';
import { branchTip, defaultTargetBranch, loadNamer, repositoriesFor } from '../store/repositories.ts';
import { toListedRequests } from './listed-requests.ts';
import { matchesPerson, searchRequests } from './search.ts';

const MAX_WARNINGS = 10;
/** How many requests one call applies, to find their conflicts and open remarks. */
const MAX_APPLIED = 3;

/** Lists one page of the requests that match the filters, highest number first. */
export async function listRequests(context: OperationContext, params: CallParams<'list'>): Promise<RequestListing> {
  const { limit = DEFAULT_PAGE_SIZE, page = 1 } = params;
  const requestIndexes = await repositoriesAfterAcceptingLanded(context, params.repository);
  const matching: Omit<RequestLocation, 'name'>[] = [];
  for (const requestIndex of requestIndexes) {
    for (const entry of await filterEntries(context, requestIndex, params)) matching.push({ requestIndex, entry });
  }
  matching.sort((a, b) => b.entry.number - a.entry.number || (a.entry.id < b.entry.id ? -1 : 1));
  const unreadable = requestIndexes.flatMap((requestIndex) =>
    requestIndex
      .entries()
      .filter(({ error }) => error)
      .map((entry) => ({ requestIndex, entry })),
  );
  const onPage = withRequestNames(matching.slice((page - 1) * limit, page * limit));
  return {
    requests: await toListedRequests(context, onPage, MAX_APPLIED),
    total: matching.length,
    warnings: withRequestNames(unreadable.slice(0, MAX_WARNINGS)).map(
      ({ name, entry }) => `cannot read ${name}: ${entry.error}`,
    ),
  };
}

/** Returns the requests of one repository that match all filters. */
async function filterEntries(
  context: OperationContext,
  requestIndex: RequestIndex,
  { statuses, mine, author, search, unchecked }: CallParams<'list'>,
): Promise<IndexEntry[]> {
  const namePerson = await loadNamer(context, requestIndex);
  const lacksResult = ({ status, review }: RequestSummary): boolean =>
    status === 'open' && !review?.checks?.some(({ name, state }) => name === unchecked && state !== 'pending');
  const entries = requestIndex
    .entries()
    .filter(
      ({ summary }) =>
        summary !== undefined &&
        (statuses.length === 0 || statuses.includes(summary.status)) &&
        (!mine || summary.author.id === context.actor.person.id) &&
        (author === undefined || matchesPerson(namePerson(summary.author), author)) &&
        (unchecked === undefined || lacksResult(summary)),
    );
  return search === undefined ? entries : searchRequests(requestIndex.hub, entries, search);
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
