import { isUtf8 } from 'node:buffer';
import type { Project } from '../project.ts';
import type { Node } from '../tree.ts';

/** A file's text, and the encoding that we took it to have if that is not UTF-8. */
export interface Decoded {
  readonly text: string;
  readonly encoding?: string;
}

const LARGEST_COPY = 16 * 2 ** 20;
export const LARGEST_SHOWN = 2 ** 20;
const LARGEST_SVG = 512 * 1024;

export function isFile({ kind }: Node): boolean {
  return kind === 'file' || kind === 'executable';
}

export function isMarkdown(node: Node): boolean {
  return isFile(node) && node.size <= LARGEST_SHOWN && /\.(md|markdown|mdown|mkd)$/i.test(node.name);
}

export function isSvg(node: Node): boolean {
  return isFile(node) && node.size <= LARGEST_SVG && /\.svg$/i.test(node.name);
}

/** Beside a Markdown file's page, the one with its numbered lines. */
export function sourcePage(node: Node): string {
  return isMarkdown(node) ? node.page.replace(/\.html$/, '~source.html') : node.page;
}

/**
 * Where a file's bytes may be copied to: one place for a picture, and else one for text and one for the rest. Under its
 * own name, a browser would run an HTML or SVG file, and a web server a PHP file or an `.htaccess`.
 */
export function copyPaths({ folder }: Project, node: Node): string[] {
  if (!isFile(node) || node.size > LARGEST_COPY) return [];
  const picture = /\.(png|jpe?g|gif|webp|avif|ico|bmp)$/i.exec(node.name)?.[1]?.toLowerCase();
  return (picture ? [picture] : ['txt', 'bin']).map((ending) => `${folder}raw/${node.oid}.${ending}`);
}

export function picturePath(project: Project, node: Node): string | undefined {
  const [path, other] = copyPaths(project, node);
  return other === undefined ? path : undefined;
}

/** Within an `img`, a browser runs none of an SVG's scripts. With no address of its own, it cannot be opened otherwise. */
export function svgAddress(bytes: Buffer): string {
  return `data:image/svg+xml;base64,${bytes.toString('base64')}`;
}

/** Nothing for binary data. */
export function decode(bytes: Buffer): Decoded | undefined {
  const mark = bytes.toString('hex', 0, 2);
  const even = bytes.subarray(0, bytes.length & ~1);
  const wide = mark === 'fffe' ? even : mark === 'feff' ? Buffer.from(even).swap16() : undefined;
  const encoding = wide ? 'UTF-16' : isUtf8(bytes) ? undefined : 'Latin-1';
  const text = wide ? wide.toString('utf16le') : bytes.toString(encoding ? 'latin1' : 'utf8');
  if (text.slice(0, 8000).includes('\0')) return undefined;
  return { text: text.replace(/^\ufeff/, '').replace(text.includes('\n') ? /\r\n/g : /\r/g, '\n'), encoding };
}

export function lfsSize(bytes: Buffer): number | undefined {
  const pointer = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\n.*^size (\d+)$/ms;
  const size = bytes.length < 1024 ? pointer.exec(bytes.toString())?.[1] : undefined;
  return size === undefined ? undefined : Number(size);
}
