import { deferred, loadOnce } from '../cache/deferred.ts';
import { findReadme } from '../load/documents.ts';
import { decodeFile, loadShownContent, loadSymlinkTarget } from '../load/file-content.ts';
import { isMarkdown, rawCopyStem, rawImagePath, sourcePagePath } from '../load/file-types.ts';
import type { LoadedRepository } from '../load/repository.ts';
import type { TreeNode } from '../load/tree.ts';
import { type FileHeader, renderFilePage, renderFormattedFilePage } from '../render/file.ts';
import {
  type FolderPageData,
  type FolderRow,
  formatEntryDetails,
  renderFolderPage,
  renderSymlinkPage,
  type TreeLocation,
} from '../render/tree.ts';
import { formatDocument, linkTargetLookup, readmeKey } from './documents.ts';
import type { PageWriter } from './page-writer.ts';

/** Writes a page under `files/` for every entry of the default branch, and the copies of files under `raw/`. */
export async function writeFilePages(writer: PageWriter, repository: LoadedRepository): Promise<void> {
  for (const node of repository.tree.nodes.values()) {
    if (node.kind === 'folder') await writeFolderPage(writer, repository, node);
    else if (node.kind === 'symlink') await writeSymlinkPage(writer, repository, node);
    else if (node.kind !== 'submodule') await writeRegularFile(writer, repository, node);
  }
}

async function writeFolderPage(writer: PageWriter, repository: LoadedRepository, folder: TreeNode): Promise<void> {
  // The README of the top folder is on the About page instead.
  const readme = folder.parent && (await findReadme(repository, folder));
  const listing = {
    location: locationOf(repository, folder),
    rows: listFolder(folder),
    isTreeTruncated: repository.tree.isTruncated,
  };
  const data = deferred({
    key: [listing, readmeKey(readme)],
    lookup: linkTargetLookup(repository),
    async load(task): Promise<FolderPageData> {
      if (!readme) return { ...listing, readme: undefined };
      const content = await formatDocument(writer, repository, { node: readme, pagePath: folder.page }, task);
      return { ...listing, readme: { name: readme.name, page: readme.page, content } };
    },
  });
  await writer.page(folder.page, data, renderFolderPage);
}

async function writeSymlinkPage(writer: PageWriter, repository: LoadedRepository, node: TreeNode): Promise<void> {
  const location = locationOf(repository, node);
  const data = deferred({
    key: [location, node.oid],
    lookup: linkTargetLookup(repository),
    async load({ lookup }) {
      const { text, path } = await loadSymlinkTarget(repository.objects, node);
      return { location, target: text, targetPage: path === undefined ? undefined : lookup(path)?.page };
    },
  });
  await writer.page(node.page, data, renderSymlinkPage);
}

/** Writes a file's raw copy, its formatted page if it is Markdown, and the page with its lines. */
async function writeRegularFile(writer: PageWriter, repository: LoadedRepository, node: TreeNode): Promise<void> {
  const readBytes = loadOnce(() => repository.objects.read(node.oid));
  const header: FileHeader = {
    location: locationOf(repository, node),
    size: node.size,
    isExecutable: node.kind === 'executable',
    rawPath: await writeRawCopy(writer, repository, node, readBytes),
  };
  const key = [header, node.oid, node.page];
  const sourcePage = sourcePagePath(node);

  if (isMarkdown(node)) {
    const formatted = deferred({
      key,
      lookup: linkTargetLookup(repository),
      async load(task) {
        const document = await formatDocument(writer, repository, { node, pagePath: node.page }, task);
        return { ...header, otherView: { label: 'Source', page: sourcePage } as const, document };
      },
    });
    await writer.page(node.page, formatted, renderFormattedFilePage);
  }

  const otherView = isMarkdown(node) ? ({ label: 'Formatted', page: node.page } as const) : undefined;
  const source = deferred({
    key,
    load: async () => ({ ...header, otherView, content: await loadShownContent(repository.folder, node, readBytes) }),
  });
  await writer.page(sourcePage, source, renderFilePage);
}

/** Writes the copy of a file's bytes, and returns its path. Returns undefined for a file that is too large to copy. */
async function writeRawCopy(
  { cache }: PageWriter,
  { folder }: LoadedRepository,
  node: TreeNode,
  readBytes: () => Promise<Buffer>,
): Promise<string | undefined> {
  const stem = rawCopyStem(folder, node);
  if (stem === undefined) return undefined;
  const key = node.oid;
  let path = rawImagePath(folder, node);
  if (path === undefined) {
    // The extension depends on the content, which need not be read if either copy exists.
    const existingPath = [`${stem}.txt`, `${stem}.bin`].find((candidate) => cache.keepIfCurrent(candidate, { key }));
    if (existingPath) return existingPath;
    path = decodeFile(await readBytes()) ? `${stem}.txt` : `${stem}.bin`;
  }
  await cache.file(path, deferred({ key, load: readBytes }), (bytes) => bytes);
  return path;
}

/** Lists folders and submodules first, and otherwise keeps git's order. */
function listFolder(folder: TreeNode): FolderRow[] {
  const rankOf = ({ kind }: TreeNode): number => (kind === 'folder' || kind === 'submodule' ? 0 : 1);
  return folder.children
    .toSorted((a, b) => rankOf(a) - rankOf(b))
    .map(({ kind, name, page, oid, size }) => ({ kind, name, page, details: formatEntryDetails(kind, oid, size) }));
}

function locationOf({ history }: LoadedRepository, node: TreeNode): TreeLocation {
  const ancestors: Pick<TreeNode, 'name' | 'page'>[] = [];
  for (let folder = node.parent; folder; folder = folder.parent)
    ancestors.unshift({ name: folder.name, page: folder.page });
  return { path: node.path, name: node.name, ancestors, branch: node.parent ? undefined : history.head?.name };
}
