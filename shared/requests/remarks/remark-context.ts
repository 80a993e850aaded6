import { type FileDiff, type Hunk, hunkLinesOf } from '../patches/parse-diff.ts';
import { isAddedRemark, isRemark, type Remark, remarkTextOf } from './remarks-in-patches.ts';

/**
 * The author's code around a remark, as it was before the review. A later revision that changes this code has answered
 * the remark.
 */
export interface RemarkContext {
  /** The lines above and below the remark, with one character per byte. Empty if the reviewer added the whole file. */
  readonly lines: readonly string[];
  /** How many of `lines` are above the remark. */
  readonly above: number;
  /** Whether the start of the file cut `lines` short, so that they match only there. */
  readonly atStart: boolean;
  /** Whether the end of the file cut `lines` short, so that they match only there. */
  readonly atEnd: boolean;
}

/** A remark with the code that it is about. */
export interface RemarkWithContext extends Remark {
  readonly context: RemarkContext;
}

/** The number of lines on each side of a remark. It equals the context that a diff has by default. */
const CONTEXT_LINES = 3;

/**
 * Returns the remarks that a patch adds, each with its context. `reviewLines` are the lines that earlier reviews added:
 * a context ends at such a line, because it is not the author's code.
 */
export function addedRemarksWithContext(
  files: readonly FileDiff[],
  reviewLines: ReadonlySet<string>,
): RemarkWithContext[] {
  return files.flatMap(({ to, hunks }) => {
    if (to === undefined) return [];
    return hunks.flatMap((hunk) => remarksInHunk(to, hunk, reviewLines));
  });
}

/**
 * Returns the line number that a remark would have in a file, or undefined if its context is no longer there. Of
 * several matches, the one closest to `nearLine` wins. Other remarks in the file are ignored.
 */
export function findRemarkLine(context: RemarkContext, fileContent: string, nearLine: number): number | undefined {
  const code = fileContent
    .replace(/\n$/, '')
    .split('\n')
    .map((text, index) => ({ text, number: index + 1 }))
    .filter(({ text }) => !isRemark(text));
  const matchesAt = (start: number): boolean =>
    (!context.atStart || start === 0) &&
    (!context.atEnd || start + context.lines.length === code.length) &&
    context.lines.every((line, offset) => code[start + offset]?.text === line);
  const candidates = code.filter((_, start) => matchesAt(start)).map(({ number }) => number + context.above);
  return candidates.sort((a, b) => Math.abs(a - nearLine) - Math.abs(b - nearLine))[0];
}

/**
 * Judges from the patches alone whether the newer series changes a remark's context: it no longer adds one of those
 * lines, or it removes one. This replaces `findRemarkLine` when there is no code to apply the series to.
 */
export function changesRemarkContext(
  context: RemarkContext,
  older: readonly FileDiff[],
  newer: readonly FileDiff[],
): boolean {
  const olderLines = hunkLinesOf(older);
  const newerLines = hunkLinesOf(newer);
  return context.lines.some(
    (text) => text.trim() !== '' && netAdditions(newerLines, text) < netAdditions(olderLines, text),
  );
}

/** Returns how many more times the hunks add a line than they remove it. */
function netAdditions(hunkLines: readonly string[], text: string): number {
  const countOf = (wanted: string): number => hunkLines.filter((line) => line === wanted).length;
  return countOf(`+${text}`) - countOf(`-${text}`);
}

function remarksInHunk(file: string, hunk: Hunk, reviewLines: ReadonlySet<string>): RemarkWithContext[] {
  const lines = hunk.lines.filter((line) => line[0] !== '\\');
  const oldLines = lines.filter((line) => line[0] !== '+').map((line) => line.slice(1));
  const startsFile = hunk.oldStart <= 1;
  const endsFile = reachesEndOfFile(lines);

  const isAuthorsCode = (text: string | undefined): boolean => {
    if (text === undefined || isRemark(text)) return false;
    return text.trim() === '' || !reviewLines.has(text);
  };
  /** Returns the context of a remark that is inserted before `oldLines[position]`. */
  const contextAt = (position: number): RemarkContext => {
    let start = position;
    let end = position;
    while (position - start < CONTEXT_LINES && isAuthorsCode(oldLines[start - 1])) start--;
    while (end - position < CONTEXT_LINES && isAuthorsCode(oldLines[end])) end++;
    return {
      lines: oldLines.slice(start, end),
      above: position - start,
      atStart: startsFile && start === 0 && position < CONTEXT_LINES,
      atEnd: endsFile && end === oldLines.length && end - position < CONTEXT_LINES,
    };
  };

  const remarks: RemarkWithContext[] = [];
  let oldPosition = 0;
  let newLine = hunk.newStart;
  for (const line of lines) {
    if (isAddedRemark(line))
      remarks.push({ file, line: newLine, text: remarkTextOf(line), context: contextAt(oldPosition) });
    if (line[0] !== '+') oldPosition++;
    if (line[0] !== '-') newLine++;
  }
  return remarks;
}

/** Only at the end of a file does a hunk have no context after its changes, or less than it has before them. */
function reachesEndOfFile(hunkLines: readonly string[]): boolean {
  const isChange = (line: string): boolean => line[0] !== ' ';
  const leadingContext = hunkLines.findIndex(isChange);
  const trailingContext = hunkLines.length - 1 - hunkLines.findLastIndex(isChange);
  return trailingContext === 0 || trailingContext < leadingContext;
}
