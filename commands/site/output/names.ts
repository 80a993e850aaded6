import { isUtf8 } from 'node:buffer';
import { digest } from '../../../shared/text/hash.ts';

const PLAIN = /^\.?[\p{L}\p{N}_@+=,-][\p{L}\p{M}\p{N}_.@+=,-]*(?<!\.)$/u;
const LONGEST_NAME = 120;
/** With the name and the output folder's own path, this stays within the 1,024 bytes of macOS. */
const LONGEST_FOLDER = 500;

/**
 * Gives git's names, which are any bytes, places that are safe on every file system and web server. A plain name stays
 * as it is. No plain name has a `~`, no folder ends in `.html`, and no two places differ in letter case alone.
 */
export class Names {
  readonly #top: string;
  readonly #taken = new Set<string>();

  constructor(top: string) {
    this.#top = top;
  }

  /** With a slash at its end. `name` has one character per byte. */
  folder(within: string, name: string): string {
    return `${this.#place(within, name, /\.html$/i, '/')}/`;
  }

  /** Without the `.html` that its page gets. */
  file(within: string, name: string): string {
    return this.#place(within, name, /^index$/i, '.html');
  }

  #place(within: string, name: string, reserved: RegExp, ending: string): string {
    const bytes = Buffer.from(name, 'latin1');
    const text = bytes.toString();
    const slug = (): string =>
      [
        ...text
          .normalize()
          .replace(/[^\p{L}\p{N}_.]+/gu, '-')
          .replace(/^[.-]+|[.-]+$/g, ''),
      ]
        .slice(0, 40)
        .join('') || 'x';
    if (Buffer.byteLength(within) > LONGEST_FOLDER) return `${this.#top}~/${slug()}~${digest(within + name, 12)}`;
    const place = within + text.replace(/^\./, '~');
    const folded = (place + ending).toLowerCase().toUpperCase();
    const isPlain = name.length <= LONGEST_NAME && isUtf8(bytes) && PLAIN.test(text) && text === text.normalize();
    if (!isPlain || reserved.test(text) || this.#taken.has(folded)) return `${within}${slug()}~${digest(name, 12)}`;
    this.#taken.add(folded);
    return place;
  }
}
