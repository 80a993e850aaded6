import { isUtf8 } from 'node:buffer';
import { shortHash } from '../../../shared/text/hash.ts';

const PLAIN_NAME = /^\.?[\p{L}\p{N}_@+=,-][\p{L}\p{M}\p{N}_.@+=,-]*(?<!\.)$/u;
const MAX_NAME_BYTES = 120;
const MAX_SLUG_LENGTH = 40;
/** With a name and the output folder's own path added, this stays within the 1,024 bytes that macOS allows a path. */
const MAX_FOLDER_BYTES = 500;

/**
 * Gives git's names of files and branches, which may be any bytes, paths that are safe on every file system and web
 * server. A plain name stays as it is, and any other becomes `<slug>~<hash>`. No plain name has a `~`, no folder ends in
 * `.html`, and no two paths differ only in letter case.
 */
export class SafePathAllocator {
  readonly #root: string;
  /** The plain paths that have been given out, with their letter case folded. */
  readonly #taken = new Set<string>();

  /** `root` is the folder that holds all the paths. Like every folder here, it ends with a slash. */
  constructor(root: string) {
    this.#root = root;
  }

  /** Returns the path for a folder within `parent`. `name` has one character per byte. */
  folder(parent: string, name: string): string {
    return `${this.#allocate(parent, name, /\.html$/i, '/')}/`;
  }

  /** Returns the path for a file within `parent`, without the `.html` that its page gets. */
  file(parent: string, name: string): string {
    return this.#allocate(parent, name, /^index$/i, '.html');
  }

  #allocate(parent: string, name: string, reservedNames: RegExp, suffix: string): string {
    const bytes = Buffer.from(name, 'latin1');
    const text = bytes.toString();
    if (Buffer.byteLength(parent) > MAX_FOLDER_BYTES)
      return `${this.#root}~/${slugOf(text)}~${shortHash(parent + name, 12)}`;

    const plainPath = parent + text.replace(/^\./, '~');
    const foldedPath = (plainPath + suffix).toLowerCase().toUpperCase();
    const isPlain =
      name.length <= MAX_NAME_BYTES && isUtf8(bytes) && PLAIN_NAME.test(text) && text === text.normalize();
    if (!isPlain || reservedNames.test(text) || this.#taken.has(foldedPath))
      return `${parent}${slugOf(text)}~${shortHash(name, 12)}`;
    this.#taken.add(foldedPath);
    return plainPath;
  }
}

/** Returns a short, readable and safe form of a name. */
function slugOf(name: string): string {
  const safe = name
    .normalize()
    .replace(/[^\p{L}\p{N}_.]+/gu, '-')
    .replace(/^[.-]+|[.-]+$/g, '');
  return [...safe].slice(0, MAX_SLUG_LENGTH).join('') || 'x';
}
