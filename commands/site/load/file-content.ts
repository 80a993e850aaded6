import { isUtf8 } from 'node:buffer';
import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import { isSvg, MAX_SHOWN_BYTES, rawImagePath } from './file-types.ts';
import { resolveTreePath, type TreeNode, type TreeOrigin } from './tree.ts';

/** The text of a file, with Unix line ends. */
export interface DecodedText {
  readonly text: string;
  /** The encoding that was assumed, if it is not UTF-8. */
  readonly encoding?: string;
}

/** What a file's page can show of its content. */
export type ShownContent =
  | { readonly kind: 'lfs'; readonly size: number }
  | { readonly kind: 'image'; readonly path: string }
  | { readonly kind: 'too-large' }
  | { readonly kind: 'binary' }
  | { readonly kind: 'missing' }
  | ({ readonly kind: 'text'; readonly svgUrl: string | undefined } & DecodedText);

/** The target of a symbolic link. Both fields have one character per byte. */
export interface SymlinkTarget {
  /** As the link has it. */
  readonly text: string;
  /** From the top of the repository. Undefined if the link leads out of it. */
  readonly path: string | undefined;
}

const MAX_LFS_POINTER_BYTES = 1023;
const MAX_SYMLINK_BYTES = 4096;
/** As in git, a file is binary if it has a NUL character this close to its start. */
const BINARY_CHECK_LENGTH = 8000;

/** Finds out what a file's page shows. It calls `readBytes` only if the name and the size do not decide that. */
export async function loadShownContent(
  tree: TreeOrigin,
  node: TreeNode,
  readBytes: () => Promise<Buffer>,
): Promise<ShownContent> {
  if (node.isMissing) return { kind: 'missing' };
  const mayBePointer = node.size <= MAX_LFS_POINTER_BYTES && !node.lfs?.file;
  const lfsSize = mayBePointer ? parseLfsPointer(await readBytes())?.size : undefined;
  if (lfsSize !== undefined) return { kind: 'lfs', size: lfsSize };
  const imagePath = rawImagePath(tree, node);
  if (imagePath) return { kind: 'image', path: imagePath };
  if (node.size > MAX_SHOWN_BYTES) return { kind: 'too-large' };
  const bytes = await readBytes();
  const decoded = decodeFile(bytes);
  if (!decoded) return { kind: 'binary' };
  return { kind: 'text', ...decoded, svgUrl: isSvg(node) ? toSvgDataUrl(bytes) : undefined };
}

export async function loadSymlinkTarget(objects: ObjectReader, node: TreeNode): Promise<SymlinkTarget> {
  const text = node.isMissing || node.size > MAX_SYMLINK_BYTES ? '' : (await objects.read(node.oid)).toString('latin1');
  const isRelative = text !== '' && !text.startsWith('/');
  return { text, path: isRelative ? resolveTreePath(node.path, text) : undefined };
}

/** Decodes a file as UTF-16, UTF-8 or Latin-1. Returns undefined if it is binary. */
export function decodeFile(bytes: Buffer): DecodedText | undefined {
  const { text, encoding } = decodeCharacters(bytes);
  if (text.slice(0, BINARY_CHECK_LENGTH).includes('\0')) return undefined;
  const lineEnd = text.includes('\n') ? /\r\n/g : /\r/g;
  return { text: text.replace(/^\ufeff/, '').replace(lineEnd, '\n'), encoding };
}

/**
 * Returns a URL that embeds an SVG file. A browser runs none of its scripts within an `img`, and since the file has no
 * address on the site, it cannot be opened in any other way.
 */
export function toSvgDataUrl(bytes: Buffer): string {
  return `data:image/svg+xml;base64,${bytes.toString('base64')}`;
}

function decodeCharacters(bytes: Buffer): DecodedText {
  const byteOrderMark = bytes.toString('hex', 0, 2);
  const wholePairs = bytes.subarray(0, bytes.length - (bytes.length % 2));
  if (byteOrderMark === 'fffe') return { text: wholePairs.toString('utf16le'), encoding: 'UTF-16' };
  if (byteOrderMark === 'feff')
    return { text: Buffer.from(wholePairs).swap16().toString('utf16le'), encoding: 'UTF-16' };
  return isUtf8(bytes) ? { text: bytes.toString() } : { text: bytes.toString('latin1'), encoding: 'Latin-1' };
}

/** Returns the id and the size that a Git LFS pointer gives, or undefined if the bytes are not a pointer. */
export function parseLfsPointer(bytes: Buffer): { id: string; size: number } | undefined {
  const pointer =
    /^version https:\/\/git-lfs\.github\.com\/spec\/v1\n(?:ext-.*\n)*oid sha256:([0-9a-f]{64})\nsize (\d+)$/m;
  const [, id, size] = pointer.exec(bytes.toString()) ?? [];
  return id === undefined ? undefined : { id, size: Number(size) };
}
