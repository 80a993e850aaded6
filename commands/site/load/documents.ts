// Finds and reads documents, which are files that the site shows as prose: READMEs and other Markdown files.

import type { Oid } from '../../../shared/git/refs/refs.ts';
import { decodeFile, loadSymlinkTarget, toSvgDataUrl } from './file-content.ts';
import { isMarkdown, isRegularFile, isSvg, MAX_SHOWN_BYTES, rawImagePath, sourcePagePath } from './file-types.ts';
import type { LoadedRepository } from './repository.ts';
import type { TreeNode } from './tree.ts';

/** The text of a document. */
export interface DocumentText {
  /** The path in the repository, from which relative links start. It has one character per byte. */
  readonly path: string;
  /** Undefined if the file is binary. */
  readonly text: string | undefined;
  readonly isMarkdown: boolean;
}

/** All that a link or an image in a document needs to know of a file. An edit to a text file changes none of it. */
export interface LinkTarget {
  readonly page: string;
  /** The page with the file's numbered lines. */
  readonly sourcePage: string | undefined;
  readonly imagePath: string | undefined;
  readonly svgBlob: Oid | undefined;
  readonly isInLfs: boolean;
}

/** The limit for all SVG images of one page. Each is embedded in the page, once for each use. */
export const MAX_EMBEDDED_SVG_BYTES = 4 * 2 ** 20;
const MAX_SYMLINK_HOPS = 8;
/** The preferred extension comes first. */
const DOCUMENT_EXTENSIONS = ['.md', '.markdown', '.mdown', '.mkd', '', '.txt', '.rst', '.org', '.adoc'];

/** Returns a folder's README, after following symbolic links. Returns undefined if there is none that can be shown. */
export async function findReadme({ objects, tree }: LoadedRepository, folder: TreeNode): Promise<TreeNode | undefined> {
  let node = findDocument(folder, 'readme');
  for (let hops = 0; node?.kind === 'symlink' && hops < MAX_SYMLINK_HOPS; hops++) {
    const { path } = await loadSymlinkTarget(objects, node);
    node = path === undefined ? undefined : tree.nodes.get(path);
  }
  return node && isRegularFile(node) && !node.isMissing && node.size <= MAX_SHOWN_BYTES ? node : undefined;
}

/** Returns the README for the About page: the one at the top, in `.github/` or in `docs/`. */
export async function findMainReadme(repository: LoadedRepository): Promise<TreeNode | undefined> {
  for (const path of ['', '.github', 'docs']) {
    const folder = repository.tree.nodes.get(path);
    const readme = folder && (await findReadme(repository, folder));
    if (readme) return readme;
  }
  return undefined;
}

/** Returns the CONTRIBUTING file at the top, in `docs/` or in `.github/`. */
export function findContributingGuide({ tree }: LoadedRepository): TreeNode | undefined {
  for (const path of ['', 'docs', '.github']) {
    const folder = tree.nodes.get(path);
    const guide = folder && findDocument(folder, 'contributing');
    if (guide) return guide;
  }
  return undefined;
}

export async function loadDocument({ objects }: LoadedRepository, node: TreeNode): Promise<DocumentText> {
  return { path: node.path, text: decodeFile(await objects.read(node.oid))?.text, isMarkdown: isMarkdown(node) };
}

/** Returns where a link to a path of the repository leads, or undefined if there is no such path. */
export function findLinkTarget({ tree }: LoadedRepository, path: string): LinkTarget | undefined {
  const node = tree.nodes.get(path);
  if (!node) return undefined;
  return {
    page: node.page,
    sourcePage: isRegularFile(node) ? sourcePagePath(node) : undefined,
    imagePath: rawImagePath(tree, node),
    svgBlob: isSvg(node) ? node.oid : undefined,
    isInLfs: node.lfs !== undefined,
  };
}

/** Reads SVG blobs as data URLs, and stops once they exceed what a page may embed. */
export async function loadSvgUrls({ objects }: LoadedRepository, blobs: Iterable<Oid>): Promise<Map<Oid, string>> {
  const urls = new Map<Oid, string>();
  let totalBytes = 0;
  for (const blob of blobs) {
    if (totalBytes > MAX_EMBEDDED_SVG_BYTES) break;
    const url = toSvgDataUrl(await objects.read(blob));
    urls.set(blob, url);
    totalBytes += url.length;
  }
  return urls;
}

/** Finds a file by its lower-case name without the extension, in any letter case. */
function findDocument(folder: TreeNode, baseName: string): TreeNode | undefined {
  const candidates = folder.children.filter(
    (child) => child.kind !== 'folder' && child.name.toLowerCase().startsWith(baseName),
  );
  for (const extension of DOCUMENT_EXTENSIONS) {
    const document = candidates.find((child) => child.name.toLowerCase() === baseName + extension);
    if (document) return document;
  }
  return undefined;
}
