import type { Oid } from '../../../shared/git/refs/refs.ts';
import { shortHash } from '../../../shared/text/hash.ts';
import { deferred } from '../cache/deferred.ts';
import { findReadme, type LinkTarget } from '../load/documents.ts';
import { historyPath, isRegularFile, pathListPath } from '../load/file-types.ts';
import type { PublishedRef } from '../load/history.ts';
import { markLfsImages } from '../load/lfs-images.ts';
import { missingObjectsWarning } from '../load/missing-objects.ts';
import { findTreeHistory, loadPathChanges, type PathChanges, type TreeHistory } from '../load/path-history.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { loadTree, type TreeNode } from '../load/tree.ts';
import { type FileHistoryData, renderFileHistoryPage } from '../render/file-history.ts';
import { type FolderPageData, formatEntryDetails, renderFolderPage, renderPathListPage } from '../render/tree.ts';
import { type CommitListPage, writeCommitListPages } from './commit-lists.ts';
import { formatDocument, linkTargetLookup, readmeKey } from './documents.ts';
import { locationOf, writeFilePages } from './files.ts';
import type { PageWriter } from './page-writer.ts';
import { paginate } from './pagination.ts';

/** The top folder of a tree links to this many trees. The pages of branches and tags link to the others. */
const MAX_OFFERED_TREES = 12;

/** Writes the files, folders and histories of the default branch, and of each other ref that can be browsed. */
export async function writeTrees(writer: PageWriter, repository: LoadedRepository): Promise<void> {
  const { history, browsedRefs } = repository;
  const changes = await loadPathChanges(repository, writer.cache.read(writer.stateFilePath('changes')));
  const key = [
    [...history.branches, ...history.tags].map(({ commit }) => commit),
    history.graph.size,
    Object.keys(changes).length,
  ];
  await writer.stateFile('changes', deferred({ key, load: () => changes }));

  await writeTree(writer, repository, findTreeHistory(history, changes, repository.tree));
  for (const ref of browsedRefs) if (ref !== history.head) await writeOtherTree(writer, repository, ref, changes);
}

/** Few pushes move such a ref. A state file stands for all its pages, so that the others need not even list its tree. */
async function writeOtherTree(
  writer: PageWriter,
  repository: LoadedRepository,
  ref: PublishedRef,
  changes: PathChanges,
): Promise<void> {
  const { history, view, mailmap, folderOf, browsedRefs } = repository;
  const folder = folderOf(ref);
  const stateName = `tree-${shortHash(folder, 16)}`;
  const offeredRefs = browsedRefs.slice(0, MAX_OFFERED_TREES).map((offered) => [offered.name, folderOf(offered)]);
  // These two change when a shallow clone is deepened, or a missing object comes back.
  const firstCommits = [...history.graph.keys()].filter((oid) => history.graph.get(oid)?.length === 0);
  const unreadCount = history.graph.size - Object.keys(changes).length;
  const key = [ref.name, ref.commit, mailmap, offeredRefs, firstCommits, unreadCount];
  const relatedPaths = writer.cache.pathsUnder(['files/', 'raw/', 'log/'].map((part) => folder + part));
  if (writer.cache.keepIfCurrent(writer.stateFilePath(stateName), { key, relatedPaths })) return;

  const tree = await loadTree(view, { ref, folder, isDefault: false });
  await markLfsImages(repository, tree);
  await writeTree(writer, { ...repository, tree }, findTreeHistory(history, changes, tree));
  const lacksContent = [...tree.nodes.values()].some(({ isMissing, lfs }) => isMissing || (lfs && !lfs.file));
  if (!lacksContent && !tree.isTruncated) await writer.stateFile(stateName, deferred({ key, load: () => ref.name }));
}

async function writeTree(writer: PageWriter, repository: LoadedRepository, treeHistory: TreeHistory): Promise<void> {
  const { source, tree, warn } = repository;
  const nodes = [...tree.nodes.values()];
  if (tree.isTruncated) warn('some files are left out: there are too many, or they are nested too deeply');
  if (nodes.some(({ isMissing }) => isMissing)) warn(missingObjectsWarning(source));

  await writeCommitListPages(writer, repository, listHistoryPages(repository, treeHistory), renderFileHistoryPage);
  await writeFilePages(writer, repository);
  const files = nodes.filter(({ kind }) => kind !== 'folder' && kind !== 'submodule');
  const pathList = { location: locationOf(tree, tree.root), files: files.map(({ path, page }) => ({ path, page })) };
  await writer.page(pathListPath(tree), pathList, renderPathListPage);

  const folderPages: CommitListPage<FolderPageData, LinkTarget | undefined>[] = [];
  for (const folder of nodes.filter(({ kind }) => kind === 'folder').reverse())
    folderPages.push(await planFolderPage(writer, repository, folder, treeHistory));
  await writeCommitListPages(writer, repository, folderPages, renderFolderPage);
}

function* listHistoryPages(
  { tree }: LoadedRepository,
  { commitsOf }: TreeHistory,
): Generator<CommitListPage<FileHistoryData, undefined>> {
  for (const node of tree.nodes.values()) {
    if (!isRegularFile(node)) continue;
    const frontPath = historyPath(tree, node);
    const location = locationOf(tree, node);
    for (const { path, items, newer, older } of paginate(
      commitsOf.get(node) ?? [],
      frontPath,
      frontPath.replace(/\.html$/, '~'),
    )) {
      const outline = { location, filePage: node.page, newer, older };
      yield { path, key: outline, oids: items, load: (commits) => ({ ...outline, commits }) };
    }
  }
}

async function planFolderPage(
  writer: PageWriter,
  repository: LoadedRepository,
  folder: TreeNode,
  { lastCommitOf }: TreeHistory,
): Promise<CommitListPage<FolderPageData, LinkTarget | undefined>> {
  const { tree, browsedRefs, folderOf } = repository;
  const isTop = folder === tree.root;
  // The README at the top of the default branch is on the About page instead.
  const readme = isTop && tree.isDefault ? undefined : await findReadme(repository, folder);
  const children = sortFoldersFirst(folder.children);
  const lastCommits = children.map((child) => lastCommitOf.get(child));
  const offeredRefs = isTop ? browsedRefs.filter((ref, index) => index < MAX_OFFERED_TREES || ref === tree.ref) : [];
  const listing = {
    location: locationOf(tree, folder),
    rows: children.map((child) => ({
      kind: child.kind,
      name: child.name,
      page: child.page,
      details: formatEntryDetails(child),
    })),
    isTreeTruncated: tree.isTruncated,
    isMissing: folder.isMissing,
    trees: offeredRefs.map((ref) => ({ name: ref.name, page: `${folderOf(ref)}files/index.html` })),
    pathListPage: pathListPath(tree),
    page: folder.page,
  };
  return {
    path: folder.page,
    key: [listing, readmeKey(readme), lastCommits.map((oid) => oid !== undefined)],
    lookup: linkTargetLookup(repository),
    oids: lastCommits.filter((oid): oid is Oid => oid !== undefined),
    async load(commits, task) {
      const rows = listing.rows.map((row, index) => ({
        ...row,
        lastCommit: lastCommits[index] ? commits.shift() : undefined,
      }));
      if (!readme) return { ...listing, rows, readme: undefined };
      const content = await formatDocument(writer, repository, { node: readme, pagePath: folder.page }, task);
      return { ...listing, rows, readme: { name: readme.name, page: readme.page, content } };
    },
  };
}

/** Puts folders and submodules first, and otherwise keeps git's order. */
function sortFoldersFirst(nodes: readonly TreeNode[]): TreeNode[] {
  const rankOf = ({ kind }: TreeNode): number => (kind === 'folder' || kind === 'submodule' ? 0 : 1);
  return nodes.toSorted((a, b) => rankOf(a) - rankOf(b));
}
