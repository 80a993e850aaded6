import { decodeDiffText, type FileDiff, type Hunk, isFileCopy } from '../patches/parse-diff.ts';

/** A line that a patch adds to the code, and that has the word `REVIEW:` in it. */
export interface Remark {
  readonly file: string;
  /** The line number in the file, from 1. */
  readonly line: number;
  readonly text: string;
}

type RemarkInFile = Omit<Remark, 'file'>;

/** Matches the whole word only, so neither `PREVIEW:` nor `CODE_REVIEW:`, and not a scope as in `REVIEW::open`. */
const REMARK_MARKER = /\bREVIEW:(?!:)/;
const MAX_REMARK_LENGTH = 500;

/** Checks whether a line of code, or of a hunk, has a remark in it. */
export function isRemark(line: string): boolean {
  return REMARK_MARKER.test(line);
}

/** Checks whether a line of a hunk adds a remark. */
export function isAddedRemark(hunkLine: string): boolean {
  return hunkLine[0] === '+' && isRemark(hunkLine);
}

/** Returns the text of a remark from its line in a hunk: without the sign, decoded, trimmed and cut to length. */
export function remarkTextOf(hunkLine: string): string {
  return decodeDiffText(hunkLine.slice(1)).trim().slice(0, MAX_REMARK_LENGTH);
}

/** Checks whether a patch adds any remark. */
export function addsRemarks(files: readonly FileDiff[]): boolean {
  return files.some(({ hunks }) => hunks.some(({ lines }) => lines.some(isAddedRemark)));
}

/**
 * Returns the remarks that these patches add and do not remove again, at their files and lines after the last patch.
 */
export function remarksAfterPatches(patches: readonly (readonly FileDiff[])[]): Remark[] {
  const remarksByPath = new Map<string, readonly RemarkInFile[]>();
  for (const files of patches) {
    // The files of one patch change at once, so all old paths are read before any new path is written.
    const results = files.map(({ from, to, hunks }) => ({
      to,
      remarks: applyHunksToRemarks(remarksByPath.get(from ?? '') ?? [], hunks),
    }));
    for (const file of files) {
      if (!isFileCopy(file)) remarksByPath.delete(file.from ?? '');
    }
    for (const { to, remarks } of results) {
      if (to !== undefined && remarks.length > 0) remarksByPath.set(to, remarks);
    }
  }
  return [...remarksByPath].flatMap(([file, remarks]) => remarks.map((remark) => ({ file, ...remark })));
}

/**
 * Returns the remarks in one file after its hunks are applied. A remark is matched by its text, because a later patch
 * may have been made on a version of the file in which the lines had other numbers.
 */
function applyHunksToRemarks(before: readonly RemarkInFile[], hunks: readonly Hunk[]): RemarkInFile[] {
  const unmatchedLinesByText = new Map<string, number[]>();
  for (const { text, line } of before) {
    const lineNumbers = unmatchedLinesByText.get(text) ?? [];
    lineNumbers.push(line);
    unmatchedLinesByText.set(text, lineNumbers);
  }
  /** Marks one remark with this text as matched, preferably the one at `line`. Returns whether there was one. */
  const matchExisting = (text: string, line: number): boolean => {
    const lineNumbers = unmatchedLinesByText.get(text);
    if (!lineNumbers?.length) return false;
    lineNumbers.splice(Math.max(lineNumbers.indexOf(line), 0), 1);
    return true;
  };

  const after: RemarkInFile[] = [];
  for (const hunk of hunks) {
    let oldLine = hunk.oldStart;
    let newLine = hunk.newStart;
    for (const line of hunk.lines) {
      const sign = line[0];
      if (isRemark(line)) {
        const text = remarkTextOf(line);
        const existedBefore = sign !== '+' && matchExisting(text, oldLine);
        if (sign === '+' || (existedBefore && sign === ' ')) after.push({ line: newLine, text });
      }
      if (sign === ' ' || sign === '-') oldLine++;
      if (sign === ' ' || sign === '+') newLine++;
    }
  }
  // The remaining remarks are outside all hunks, and only move.
  for (const [text, lineNumbers] of unmatchedLinesByText) {
    for (const line of lineNumbers) after.push({ line: line + netLinesAddedAbove(line, hunks), text });
  }
  return after.sort((a, b) => a.line - b.line);
}

function netLinesAddedAbove(oldLine: number, hunks: readonly Hunk[]): number {
  return hunks.filter((hunk) => hunk.oldStart < oldLine).reduce((sum, hunk) => sum + hunk.newCount - hunk.oldCount, 0);
}
