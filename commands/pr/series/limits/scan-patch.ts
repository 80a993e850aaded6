import { parseDiffPath } from '../../../../shared/requests/patches/parse-diff.ts';
import { type BinaryHunkSizes, DELTA_START_LENGTH, readBinaryHunkSizes } from './binary-hunk.ts';

/** Upper bounds on what applying one file's diff costs, however git interprets its headers. Sizes are in bytes. */
export interface ScannedFile {
  /** Every path at which git might look for the old content. */
  readonly oldPaths: string[];
  /** Every path to which git might write the new content. */
  readonly newPaths: string[];
  /** The ids given for the old content, which a three-way merge would read. */
  readonly oldBlobIds: string[];
  isCopy: boolean;
  binaryHunkCount: number;
  /** The largest of its binary hunks once inflated. The reverse hunk counts too. */
  inflatedSize: number;
  /** The largest file that one of its binary hunks produces. */
  resultSize: number;
  /** The most by which one of its binary hunks grows the file. */
  growth: number;
  /** The length of the diff itself. */
  textLength: number;
}

/**
 * Matches a line of a file's header, with its label and value, or the start of a binary hunk, with its kind and size.
 */
const SCANNED_LINE =
  /^(?:(diff --git|---|\+\+\+|copy from|copy to|rename (?:from|to|old|new)|index) ([^\n]*)|(literal|delta) \s*([^\n]*))/gm;

/**
 * Yields the files of a patch, judged by header lines alone. `parseDiff` cannot serve here: it takes much memory for a
 * large patch, and it accepts fewer spellings than git does, so some changes would not be counted.
 */
export function* scanPatch(patch: Buffer): Generator<ScannedFile> {
  const text = patch.toString('latin1');
  let file: ScannedFile | undefined;
  let fileStart = 0;
  let hasOldPathLine = false;
  for (const match of text.matchAll(SCANNED_LINE)) {
    const [line, label, value = '', binaryKind, binarySize = ''] = match;
    const lineEnd = match.index + line.length;
    // Without `+++` below it, a `---` line only removes text that starts with `-- `.
    if (label === '---' && !text.startsWith('\n+++ ', lineEnd)) continue;

    const startsPlainDiff = label === '---' && (!file || hasOldPathLine);
    // A file has at most two binary hunks: the change, and its reverse.
    const isExtraBinaryHunk = binaryKind !== undefined && file?.binaryHunkCount === 2;
    if (label === 'diff --git' || startsPlainDiff || isExtraBinaryHunk) {
      if (file) yield { ...file, textLength: match.index - fileStart };
      file = emptyScannedFile();
      fileStart = match.index;
      hasOldPathLine = false;
    }
    if (!file) continue;

    hasOldPathLine ||= label === '---';
    if (label) {
      scanHeaderLine(file, label, value, text.startsWith('\nnew file mode ', lineEnd));
    } else {
      const deltaStart = binaryKind === 'delta' ? text.slice(lineEnd + 1, lineEnd + DELTA_START_LENGTH) : undefined;
      addBinaryHunk(file, readBinaryHunkSizes(binarySize, deltaStart));
    }
  }
  if (file) yield { ...file, textLength: text.length - fileStart };
}

function emptyScannedFile(): ScannedFile {
  return {
    oldPaths: [],
    newPaths: [],
    oldBlobIds: [],
    isCopy: false,
    binaryHunkCount: 0,
    inflatedSize: 0,
    resultSize: 0,
    growth: 0,
    textLength: 0,
  };
}

function scanHeaderLine(file: ScannedFile, label: string, value: string, isNewFile: boolean): void {
  if (label === 'index') {
    // An id of zeros means that there is no old content.
    const oldBlobId = /^(?!0+\.)[0-9a-f]{4,64}/.exec(value)?.[0];
    if (oldBlobId) file.oldBlobIds.push(oldBlobId);
  } else if (label === 'diff --git') {
    const secondHalf = value.slice((value.length + 1) / 2);
    addPath(file.newPaths, secondHalf, true);
    if (!isNewFile) addPath(file.oldPaths, secondHalf, true);
  } else {
    const namesOldPath = label === '---' || label.endsWith('from') || label.endsWith('old');
    const hasPrefix = label === '---' || label === '+++';
    addPath(namesOldPath ? file.oldPaths : file.newPaths, value, hasPrefix);
  }
  file.isCopy ||= label.startsWith('copy');
}

function addPath(paths: string[], written: string, hasPrefix: boolean): void {
  // git reads a//b as a/b.
  const path = parseDiffPath(written, hasPrefix)?.replace(/\/+/g, '/');
  // In `<commit>:<path>`, git takes a path that starts with ./ or ../ as relative to the current folder, and fails.
  if (!path || /\0|^\.\.?\//.test(path)) return;
  if (paths.at(-1) !== path) paths.push(path);
}

function addBinaryHunk(file: ScannedFile, { inflated, base, result }: BinaryHunkSizes): void {
  file.binaryHunkCount++;
  file.inflatedSize = Math.max(file.inflatedSize, inflated);
  file.resultSize = Math.max(file.resultSize, result);
  if (result > base) file.growth = Math.max(file.growth, result - base);
}
