import { countLines, type FileDiff, type Hunk, readDiff } from '../../../shared/requests/diff.ts';

/** One file of a diff, as far as it is shown. Lines have one character per byte. */
export interface Change extends Pick<FileDiff, 'from' | 'to' | 'header'> {
  readonly added: number;
  readonly removed: number;
  /** Missing if they are too large. */
  readonly hunks: readonly (Hunk & { readonly heading: string })[] | undefined;
}

const MOST_FILES = 1000;
const PER_FILE = { lines: 3000, bytes: 300_000 };
const PER_PAGE = { lines: 10_000, bytes: 1_000_000 };

/** How much more of diffs one page may show. */
export class Room {
  files = MOST_FILES;
  #lines = PER_PAGE.lines;
  #bytes = PER_PAGE.bytes;

  /** Takes room for the lines of one file, if there is enough. */
  take(hunks: readonly Pick<Hunk, 'lines'>[]): boolean {
    let [lines, bytes] = [0, 0];
    for (const hunk of hunks) {
      lines += hunk.lines.length;
      for (const { length } of hunk.lines) bytes += length;
    }
    if (lines > Math.min(this.#lines, PER_FILE.lines) || bytes > Math.min(this.#bytes, PER_FILE.bytes)) return false;
    this.#lines -= lines;
    this.#bytes -= bytes;
    return true;
  }
}

/** The changes of a commit or patch. It counts them all, and holds on to no more than a page can show. */
export class Changes {
  readonly listed: Change[] = [];
  files = 0;
  added = 0;
  removed = 0;
  readonly #room: Room;

  constructor(room: Room) {
    this.#room = room;
  }

  /** `diff` has one character per byte. */
  add(diff: string): this {
    const headings = diff.matchAll(/\n@@ -[\d,]+ \+[\d,]+ @@ ?([^\n]{0,200})/g);
    for (const file of readDiff(Buffer.from(diff, 'latin1'))) {
      const [added, removed] = [countLines([file], '+'), countLines([file], '-')];
      const hunks = file.hunks.map((hunk) => ({ ...hunk, heading: headings.next().value?.[1] ?? '' }));
      this.files++;
      this.added += added;
      this.removed += removed;
      if (this.#room.files-- <= 0) continue;
      const fits = this.#room.take(hunks);
      // A slice of a string keeps the whole of it alive.
      const header = fits ? file.header : structuredClone(file.header);
      this.listed.push({ ...file, header, added, removed, hunks: fits ? hunks : undefined });
    }
    return this;
  }
}
