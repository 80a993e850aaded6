// Decides from a file's name, mode and size how the site shows it, without reading the file.

import type { TreeNode } from './tree.ts';

/** A larger file's page does not show its content. */
export const MAX_SHOWN_BYTES = 2 ** 20;
const MAX_RAW_COPY_BYTES = 16 * 2 ** 20;
const MAX_SVG_BYTES = 512 * 1024;

export function isRegularFile({ kind }: TreeNode): boolean {
  return kind === 'file' || kind === 'executable';
}

/** Checks whether a node is a Markdown file that is small enough to be formatted. */
export function isMarkdown(node: TreeNode): boolean {
  return isRegularFile(node) && node.size <= MAX_SHOWN_BYTES && /\.(md|markdown|mdown|mkd)$/i.test(node.name);
}

/** Checks whether a node is an SVG file that is small enough to be embedded in a page. */
export function isSvg(node: TreeNode): boolean {
  return isRegularFile(node) && node.size <= MAX_SVG_BYTES && /\.svg$/i.test(node.name);
}

/** Returns the page with a file's numbered lines. That is the file's own page, unless the file is Markdown. */
export function sourcePagePath(node: TreeNode): string {
  return isMarkdown(node) ? node.page.replace(/\.html$/, '~source.html') : node.page;
}

/**
 * Returns where the site keeps a copy of a file's bytes, without the extension; undefined if it keeps none. The copy is
 * named after its blob. Under its own name, a browser would run an HTML or SVG file, and a web server a PHP file or an
 * `.htaccess`.
 */
export function rawCopyStem(siteFolder: string, node: TreeNode): string | undefined {
  return isRegularFile(node) && node.size <= MAX_RAW_COPY_BYTES ? `${siteFolder}raw/${node.oid}` : undefined;
}

/** Returns the path of a file's raw copy if the file is an image that browsers show. */
export function rawImagePath(siteFolder: string, node: TreeNode): string | undefined {
  const stem = rawCopyStem(siteFolder, node);
  const extension = /\.(png|jpe?g|gif|webp|avif|ico|bmp)$/i.exec(node.name)?.[1]?.toLowerCase();
  return stem && extension && `${stem}.${extension}`;
}
