import { readFile } from 'node:fs/promises';
import { deferred, loadOnce } from '../cache/deferred.ts';
import { decodeFile, loadShownContent, loadSymlinkTarget } from '../load/file-content.ts';
import {
  blobCopyStem,
  historyPath,
  isMarkdown,
  isRegularFile,
  rawImagePath,
  rawPath,
  sourcePagePath,
} from '../load/file-types.ts';
import type { LoadedRepository } from '../load/repository.ts';
import type { FileTree, TreeNode } from '../load/tree.ts';
import type { NamedPage } from '../render/elements.ts';
import { type FileHeader, renderFilePage, renderFormattedFilePage } from '../render/file.ts';
import { renderSymlinkPage, type TreeLocation } from '../render/tree.ts';
import { formatDocument, linkTargetLookup } from './documents.ts';
import type { PageWriter } from './page-writer.ts';

/** Writes a page under `files/` for every file and symbolic link of a tree, and the copies of files under `raw/`. */
export async function writeFilePages(writer: PageWriter, repository: LoadedRepository): Promise<void> {
  for (const node of repository.tree.nodes.values()) {
    if (node.kind === 'symlink') await writeSymlinkPage(writer, repository, node);
    else if (isRegularFile(node)) await writeRegularFile(writer, repository, node);
  }
}

async function writeSymlinkPage(writer: PageWriter, repository: LoadedRepository, node: TreeNode): Promise<void> {
  const location = locationOf(repository.tree, node);
  const data = deferred({
    key: [location, node.oid, node.isMissing],
    lookup: linkTargetLookup(repository),
    async load({ lookup }) {
      const { text, path } = await loadSymlinkTarget(repository.objects, node);
      return { location, target: text, targetPage: path === undefined ? undefined : lookup(path)?.page };
    },
  });
  await writer.page(node.page, data, renderSymlinkPage);
}

/** Writes a file's raw copies, its formatted page if it is Markdown, and the page with its lines. */
async function writeRegularFile(writer: PageWriter, repository: LoadedRepository, node: TreeNode): Promise<void> {
  const { tree, objects } = repository;
  const readBytes = loadOnce(() => (node.lfs?.file ? readFile(node.lfs.file) : objects.read(node.oid)));
  const header: FileHeader = {
    location: locationOf(tree, node),
    size: node.lfs?.file ? node.lfs.size : node.size,
    isExecutable: node.kind === 'executable',
    rawPath: rawPath(tree, node),
    blobPath: await writeBlobCopy(writer, tree, node, readBytes),
    historyPage: historyPath(tree, node),
  };
  if (header.rawPath)
    await writer.cache.file(header.rawPath, deferred({ key: contentKey(node), load: readBytes }), (bytes) => bytes);
  const key = [header, contentKey(node), node.page];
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
    load: async () => ({ ...header, otherView, content: await loadShownContent(tree, node, readBytes) }),
  });
  await writer.page(sourcePage, source, renderFilePage);
}

/** Writes the copy of a file that is named after its blob, and returns its path if there is one. */
async function writeBlobCopy(
  { cache }: PageWriter,
  tree: FileTree,
  node: TreeNode,
  readBytes: () => Promise<Buffer>,
): Promise<string | undefined> {
  const stem = blobCopyStem(tree, node);
  if (stem === undefined) return undefined;
  const key = contentKey(node);
  let path = rawImagePath(tree, node);
  if (path === undefined) {
    // The extension depends on the content, which need not be read if either copy exists.
    const existingPath = [`${stem}.txt`, `${stem}.bin`].find((candidate) => cache.keepIfCurrent(candidate, { key }));
    if (existingPath) return existingPath;
    path = decodeFile(await readBytes()) ? `${stem}.txt` : `${stem}.bin`;
  }
  await cache.file(path, deferred({ key, load: readBytes }), (bytes) => bytes);
  return path;
}

/** The content of a picture in Git LFS may arrive after its pointer, and a missing blob may come back. */
function contentKey({ oid, lfs, isMissing }: TreeNode): unknown {
  return [oid, lfs?.file !== undefined, isMissing];
}

export function locationOf({ ref, isDefault }: FileTree, node: TreeNode): TreeLocation {
  const ancestors: NamedPage[] = [];
  for (let folder = node.parent; folder; folder = folder.parent)
    ancestors.unshift({ name: folder.name, page: folder.page });
  return { path: node.path, name: node.name, ancestors, ref: isDefault && node.parent ? undefined : ref?.name };
}
