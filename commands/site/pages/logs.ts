import type { Oid } from '../../../shared/git/refs/refs.ts';
import { deferred } from '../cache/deferred.ts';
import { batchesOf, groupBy } from '../collections.ts';
import { otherBranches } from '../load/history.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { SafePathAllocator } from '../load/safe-paths.ts';
import { formatQuantity } from '../render/format.ts';
import { type LogSubject, renderLogPage } from '../render/log.ts';
import type { RefRow } from '../render/refs.ts';
import type { PageWriter } from './page-writer.ts';
import { type ListPage, paginate } from './pagination.ts';

/** A page of a log that has to be made again. */
interface OutdatedLogPage {
  readonly subject: LogSubject;
  readonly page: ListPage<Oid>;
  readonly key: unknown;
}

/** The pages whose commits one run of git reads. */
const BATCH_SIZE = 20;

/**
 * Writes the default branch's log under `log/`, and each other branch's own commits under `branches/<name>/`. Returns
 * the rows by which the list of branches links to those other branches.
 */
export async function writeLogPages(writer: PageWriter, repository: LoadedRepository): Promise<RefRow[]> {
  const { folder, history, mailmap } = repository;
  const defaultBranch = history.head?.name;
  const tagsByCommit = groupBy(history.tags, (tag) => tag.commit);
  const tagNamesOf = (oid: Oid): string[] => tagsByCommit.get(oid)?.map(({ name }) => name) ?? [];

  const outdated: OutdatedLogPage[] = [];
  const checkLog = (subject: LogSubject, logFolder: string, oids: readonly Oid[]): void => {
    for (const page of paginate(oids, `${logFolder}index.html`, logFolder)) {
      const key = [subject, page, page.items.map(tagNamesOf), mailmap];
      if (!writer.cache.keepIfCurrent(page.path, { key })) outdated.push({ subject, page, key });
    }
  };
  checkLog({ defaultBranch }, `${folder}log/`, history.headCommits);

  const branchRows: RefRow[] = [];
  const branchFolderOf = createBranchFolderAllocator(`${folder}branches/`);
  for (const { branch, commitsAhead } of otherBranches(history)) {
    const isMerged = commitsAhead.length === 0;
    const branchFolder = branchFolderOf(branch.rawName);
    checkLog(
      { defaultBranch, otherBranch: branch.name, mergedTip: isMerged ? branch.commit : undefined },
      branchFolder,
      commitsAhead,
    );
    const label = isMerged ? 'merged' : `${formatQuantity(commitsAhead.length, 'commit')} ahead`;
    branchRows.push({ ...branch, label, page: `${branchFolder}index.html` });
  }

  for (const batch of batchesOf(outdated, BATCH_SIZE)) {
    const commits = await repository.readCommits(batch.flatMap(({ page }) => page.items));
    for (const { subject, page, key } of batch) {
      const rows = commits.splice(0, page.items.length).map((commit) => ({ commit, tags: tagNamesOf(commit.oid) }));
      const data = { ...subject, rows, newer: page.newer, older: page.older };
      await writer.page(page.path, deferred({ key, load: () => data }), renderLogPage);
    }
  }
  return branchRows;
}

/** Returns a function that gives a branch its folder under `root`, with one level for each part of its name. */
function createBranchFolderAllocator(root: string): (rawName: string) => string {
  const allocator = new SafePathAllocator(root);
  const folders = new Map<string, string>();
  const folderOf = (rawName: string): string => {
    let folder = folders.get(rawName);
    if (folder === undefined) {
      const slash = rawName.lastIndexOf('/');
      const parent = slash < 0 ? root : folderOf(rawName.slice(0, slash));
      folder = allocator.folder(parent, rawName.slice(slash + 1));
      folders.set(rawName, folder);
    }
    return folder;
  };
  return folderOf;
}
