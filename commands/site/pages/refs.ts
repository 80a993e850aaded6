import type { LoadedRepository } from '../load/repository.ts';
import { commitPath } from '../paths.ts';
import { type RefListData, type RefRow, renderRefListPage } from '../render/refs.ts';
import type { PageWriter } from './page-writer.ts';
import { paginate } from './pagination.ts';

/** Writes the lists under `branches/` and `tags/`. `otherBranchRows` are those of all branches but the default one. */
export async function writeRefLists(
  writer: PageWriter,
  { folder, history }: LoadedRepository,
  otherBranchRows: readonly RefRow[],
): Promise<void> {
  const branchRows = sortNewestFirst(otherBranchRows);
  if (history.head) branchRows.unshift({ ...history.head, label: 'default', page: `${folder}log/index.html` });
  await writeRefList(writer, 'Branches', `${folder}branches/`, branchRows);

  const tagRows = history.tags.map((tag) => ({ ...tag, page: tag.commit && commitPath(folder, tag.commit) }));
  await writeRefList(writer, 'Tags', `${folder}tags/`, sortNewestFirst(tagRows));
}

async function writeRefList(
  writer: PageWriter,
  tab: RefListData['tab'],
  listFolder: string,
  rows: readonly RefRow[],
): Promise<void> {
  for (const page of paginate(rows, `${listFolder}index.html`, listFolder)) {
    await writer.page(page.path, { ...page, tab }, renderRefListPage);
  }
}

/** Within one second, the longer name counts as newer, as v1.10 is newer than v1.9. */
function sortNewestFirst(rows: readonly RefRow[]): RefRow[] {
  return rows.toReversed().sort((a, b) => b.time - a.time || b.name.length - a.name.length);
}
