import type { PublishedRef } from '../load/history.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { sortNewestFirst } from '../load/tags.ts';
import { type RefListData, type RefRow, renderRefListPage } from '../render/refs.ts';
import type { Archive } from '../render/tag.ts';
import type { PageWriter } from './page-writer.ts';
import { paginate } from './pagination.ts';

/** Writes the lists under `branches/` and `tags/`. `otherBranchRows` are those of all branches but the default one. */
export async function writeRefLists(
  writer: PageWriter,
  { folder, history, folderOf }: LoadedRepository,
  otherBranchRows: readonly RefRow[],
  archives: ReadonlyMap<PublishedRef, Archive>,
): Promise<void> {
  const branchRows = sortNewestFirst(otherBranchRows);
  if (history.head) branchRows.unshift({ ...history.head, label: 'default', page: `${folder}log/index.html` });
  await writeRefList(writer, 'Branches', `${folder}branches/`, branchRows);

  const tagRows = history.tags.map((tag) => ({
    ...tag,
    page: `${folderOf(tag)}index.html`,
    archivePath: archives.get(tag)?.path,
  }));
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
