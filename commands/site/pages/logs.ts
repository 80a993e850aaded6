import type { Oid } from '../../../shared/git/refs/refs.ts';
import { groupBy } from '../collections.ts';
import { otherBranches } from '../load/history.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { formatQuantity } from '../render/format.ts';
import { type LogPageData, type LogSubject, renderLogPage } from '../render/log.ts';
import type { RefRow } from '../render/refs.ts';
import { type CommitListPage, writeCommitListPages } from './commit-lists.ts';
import type { PageWriter } from './page-writer.ts';
import { paginate } from './pagination.ts';

/**
 * Writes the default branch's log under `log/`, and each other branch's own commits under `branches/<name>/`. Returns
 * the rows by which the list of branches links to those other branches.
 */
export async function writeLogPages(writer: PageWriter, repository: LoadedRepository): Promise<RefRow[]> {
  const { folder, history, folderOf, browsedRefs } = repository;
  const defaultBranch = history.head?.name;
  const tagsByCommit = groupBy(history.tags, (tag) => tag.commit);
  const tagNamesOf = (oid: Oid): string[] => tagsByCommit.get(oid)?.map(({ name }) => name) ?? [];

  const pages: CommitListPage<LogPageData, undefined>[] = [];
  const addLog = (subject: LogSubject, logFolder: string, oids: readonly Oid[]): void => {
    for (const { path, items, newer, older } of paginate(oids, `${logFolder}index.html`, logFolder)) {
      const outline = { ...subject, newer, older };
      pages.push({
        path,
        key: [outline, items.map(tagNamesOf)],
        oids: items,
        load: (commits) => ({ ...outline, rows: commits.map((commit) => ({ commit, tags: tagNamesOf(commit.oid) })) }),
      });
    }
  };
  addLog({ defaultBranch }, `${folder}log/`, history.headCommits);

  const branchRows: RefRow[] = [];
  for (const { branch, commitsAhead } of otherBranches(history)) {
    const isMerged = commitsAhead.length === 0;
    const branchFolder = folderOf(branch);
    const filesPage = browsedRefs.includes(branch) ? `${branchFolder}files/index.html` : undefined;
    addLog(
      { defaultBranch, otherBranch: branch.name, filesPage, mergedTip: isMerged ? branch.commit : undefined },
      branchFolder,
      commitsAhead,
    );
    const label = isMerged ? 'merged' : `${formatQuantity(commitsAhead.length, 'commit')} ahead`;
    branchRows.push({ ...branch, label, page: `${branchFolder}index.html` });
  }

  await writeCommitListPages(writer, repository, pages, renderLogPage);
  return branchRows;
}
