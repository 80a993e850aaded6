// Decides from a file's name, mode and size how the site shows it, without reading the file.

import type { TreeNode, TreeOrigin } from './tree.ts';

/** A larger file's page does not show its content. */
export const MAX_SHOWN_BYTES = 2 ** 20;
export const MAX_RAW_COPY_BYTES = 16 * 2 ** 20;
const MAX_SVG_BYTES = 512 * 1024;
const BINARY_FILE_NAME =
  /\.(7z|a|apk|bin|bz2|class|deb|dll|dmg|docx|eot|exe|flac|gz|iso|jar|mov|mp3|mp4|o|od[pst]|ogg|otf|pdf|pptx|rpm|so|sqlite|tar|tgz|tiff?|ttf|wasm|wav|webm|woff2?|xlsx|xz|zip|zst)$/i;

export function isRegularFile({ kind }: TreeNode): boolean {
  return kind === 'file' || kind === 'executable';
}

/** Checks whether a node is a Markdown file that is small enough to be formatted. */
export function isMarkdown(node: TreeNode): boolean {
  return (
    isRegularFile(node) &&
    !node.isMissing &&
    node.size <= MAX_SHOWN_BYTES &&
    /\.(md|markdown|mdown|mkd)$/i.test(node.name)
  );
}

/** Checks whether a node is an SVG file that is small enough to be embedded in a page. */
export function isSvg(node: TreeNode): boolean {
  return isRegularFile(node) && !node.isMissing && !node.lfs && node.size <= MAX_SVG_BYTES && /\.svg$/i.test(node.name);
}

/** Returns the page with a file's numbered lines. That is the file's own page, unless the file is Markdown. */
export function sourcePagePath(node: TreeNode): string {
  return isMarkdown(node) ? node.page.replace(/\.html$/, '~source.html') : node.page;
}

/** Returns the newest page of a file's history. */
export function historyPath(tree: TreeOrigin, node: TreeNode): string {
  return `${tree.folder}log/files/${safePathOf(tree, node)}.html`;
}

/** Returns the page that lists all paths. No file's page has such a name. */
export function pathListPath({ folder }: TreeOrigin): string {
  return `${folder}files/all~paths.html`;
}

/**
 * Returns the address of a file's bytes, which depends only on its path; undefined if the site has no copy. Every dot
 * becomes a `~`, and the extension is a harmless one. Under its own name, a browser would run an HTML or SVG file, and
 * a web server an `.htaccess`, or anything with `.php` anywhere in its path.
 */
export function rawPath(tree: TreeOrigin, node: TreeNode): string | undefined {
  if (!hasRawCopy(node)) return undefined;
  // The hash in a simplified name gets a `!`, or it could be taken for another file's extension.
  const path = safePathOf(tree, node)
    .replace(/~(?=[0-9a-f]{12}(\/|$))/g, '!')
    .replaceAll('.', '~');
  return `${tree.folder}raw/files/${path}.${imageExtensionOf(node) ?? (BINARY_FILE_NAME.test(node.name) ? 'bin' : 'txt')}`;
}

/** Returns the path, without the extension, of the copy that is named after the blob. Only the default branch has one. */
export function blobCopyStem(tree: TreeOrigin, node: TreeNode): string | undefined {
  return tree.isDefault && hasRawCopy(node) ? `${tree.folder}raw/${node.oid}` : undefined;
}

/** Returns the path by which pages show a file, if it is an image that browsers show. */
export function rawImagePath(tree: TreeOrigin, node: TreeNode): string | undefined {
  const extension = imageExtensionOf(node);
  if (extension === undefined || (node.lfs && !node.lfs.file)) return undefined;
  const stem = blobCopyStem(tree, node);
  return stem ? `${stem}.${extension}` : rawPath(tree, node);
}

/** Returns the extension of an image that browsers show and that can have no script. */
export function imageExtensionOf({ name }: TreeNode): string | undefined {
  return /\.(png|jpe?g|gif|webp|avif|ico|bmp)$/i.exec(name)?.[1]?.toLowerCase();
}

function hasRawCopy(node: TreeNode): boolean {
  return isRegularFile(node) && !node.isMissing && node.size <= MAX_RAW_COPY_BYTES;
}

function safePathOf({ folder }: TreeOrigin, { page }: TreeNode): string {
  return page.slice(`${folder}files/`.length, -'.html'.length);
}
