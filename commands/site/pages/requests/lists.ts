import { groupBy } from '../../collections.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import { requestListPath } from '../../paths.ts';
import { LISTED_STATUSES, renderRequestListPage, renderSharedNumberPage } from '../../render/requests/lists.ts';
import type { PageWriter } from '../page-writer.ts';
import { paginate } from '../pagination.ts';

/** Writes the lists of open, accepted and closed requests, and a list for each number that several requests share. */
export async function writeRequestLists(writer: PageWriter, { folder, requestList }: LoadedRepository): Promise<void> {
  const allRows = requestList.requests.map(({ row }) => row);
  const rowsByStatus = groupBy(allRows, ({ status }) => status);
  const counts = LISTED_STATUSES.map((status) => rowsByStatus.get(status)?.length ?? 0);
  for (const status of LISTED_STATUSES) {
    const rows = rowsByStatus.get(status) ?? [];
    for (const page of paginate(rows, requestListPath(folder, status), `${folder}requests/${status}-`)) {
      // If every page had the counts, each new request would rewrite them all.
      await writer.page(page.path, { ...page, status, counts: page.newer ? [] : counts }, renderRequestListPage);
    }
  }

  // A request that shares its number has a longer address, such as `7-3fa9c1/`. The short address lists them all.
  const ambiguous = requestList.requests.filter(({ label }) => label.includes('-'));
  for (const [number, requests] of groupBy(ambiguous, ({ entry }) => entry.number)) {
    const rows = requests.map(({ row }) => row);
    await writer.page(`${folder}requests/${number}/index.html`, { number, rows }, renderSharedNumberPage);
  }
}
