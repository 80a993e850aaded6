import { countChangedLines, type FileDiff, type Hunk, parseDiff } from '../../../shared/requests/patches/parse-diff.ts';

/** A hunk, and the text after its `@@` numbers, which usually names the function. */
export interface HunkWithHeading extends Hunk {
  readonly heading: string;
}

/** One file of a diff, as far as a page shows it. Its lines have one character per byte. */
export interface ChangedFile extends Pick<FileDiff, 'from' | 'to' | 'header'> {
  readonly added: number;
  readonly removed: number;
  /** Undefined if they are too large to show. */
  readonly hunks: readonly HunkWithHeading[] | undefined;
}

/** The diff of a commit or a patch. The counts cover all of it, but `files` holds no more than a page can show. */
export interface PageDiff {
  readonly files: ChangedFile[];
  fileCount: number;
  added: number;
  removed: number;
}

const MAX_PER_FILE = { lines: 3000, bytes: 300_000 };
const MAX_PER_PAGE = { files: 1000, lines: 10_000, bytes: 1_000_000 };

/** Tracks how many more files, lines and bytes of diffs one page may show. */
export class DiffBudget {
  #files = MAX_PER_PAGE.files;
  #lines = MAX_PER_PAGE.lines;
  #bytes = MAX_PER_PAGE.bytes;

  /** Counts one more file. Returns false if the page cannot list it. */
  takeFile(): boolean {
    this.#files--;
    return this.#files >= 0;
  }

  /** Counts the lines of one file if they fit, and returns whether they do. */
  takeLines(hunks: readonly Pick<Hunk, 'lines'>[]): boolean {
    let lines = 0;
    let bytes = 0;
    for (const hunk of hunks) {
      lines += hunk.lines.length;
      for (const line of hunk.lines) bytes += line.length;
    }
    if (lines > Math.min(this.#lines, MAX_PER_FILE.lines) || bytes > Math.min(this.#bytes, MAX_PER_FILE.bytes))
      return false;
    this.#lines -= lines;
    this.#bytes -= bytes;
    return true;
  }
}

export function emptyDiff(): PageDiff {
  return { files: [], fileCount: 0, added: 0, removed: 0 };
}

/** Parses the text of a diff, which has one character per byte, and adds as much to `diff` as the budget allows. */
export function addToDiff(diff: PageDiff, text: string, budget: DiffBudget): void {
  const headings = text.matchAll(/\n@@ -[\d,]+ \+[\d,]+ @@ ?([^\n]{0,200})/g);
  for (const file of parseDiff(Buffer.from(text, 'latin1'))) {
    const added = countChangedLines([file], '+');
    const removed = countChangedLines([file], '-');
    const hunks = file.hunks.map((hunk) => ({ ...hunk, heading: headings.next().value?.[1] ?? '' }));
    diff.fileCount++;
    diff.added += added;
    diff.removed += removed;
    if (!budget.takeFile()) continue;
    const fits = budget.takeLines(hunks);
    // The header's lines are slices of the whole diff, and would keep it in memory unless they are copied.
    const header = fits ? file.header : structuredClone(file.header);
    diff.files.push({ from: file.from, to: file.to, header, added, removed, hunks: fits ? hunks : undefined });
  }
}
