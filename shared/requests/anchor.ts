import type { FileDiff, Hunk } from './diff.ts';
import { isRemark, type Remark, remarkText } from './remarks.ts';

/** The code around a remark, as it was before the review. Lines hold one character per byte. */
export interface Anchor {
  readonly lines: readonly string[];
  /** How many of them stand above the remark. */
  readonly above: number;
  readonly atStart: boolean;
  readonly atEnd: boolean;
}

export interface AnchoredRemark extends Remark {
  readonly anchor: Anchor;
}

/** Lines on each side of a remark, as in a diff. */
const AROUND = 3;

/** The remarks that a patch adds. `reviewLines` are those that earlier reviews added, which are not the author's code. */
export function anchoredRemarks(files: readonly FileDiff[], reviewLines: ReadonlySet<string>): AnchoredRemark[] {
  return files.flatMap(({ to, hunks }) =>
    to === undefined ? [] : hunks.flatMap((hunk) => remarksIn(to, hunk, reviewLines)),
  );
}

/** The line that the remark would have in a file, if the code around it is still there. `near` chooses among several. */
export function findAnchor({ lines, above, atStart, atEnd }: Anchor, file: string, near: number): number | undefined {
  const all = file.replace(/\n$/, '').split('\n');
  const code = all.flatMap((text, index) => (isRemark(text) ? [] : { text, number: index + 1 }));
  const places = code.flatMap(({ number }, start) => {
    const fits =
      (!atStart || start === 0) &&
      (!atEnd || start + lines.length === code.length) &&
      lines.every((line, offset) => code[start + offset]?.text === line);
    return fits ? number + above : [];
  });
  return places.sort((a, b) => Math.abs(a - near) - Math.abs(b - near))[0];
}

/** For want of the files: whether the newer series has lost a line of the anchor, or takes one out. */
export function patchesChange({ lines }: Anchor, older: readonly FileDiff[], newer: readonly FileDiff[]): boolean {
  const net = (files: readonly FileDiff[], text: string): number =>
    files
      .flatMap(({ hunks }) => hunks.flatMap((hunk) => hunk.lines))
      .reduce((sum, line) => sum + Number(line === `+${text}`) - Number(line === `-${text}`), 0);
  return lines.some((text) => text.trim() !== '' && net(newer, text) < net(older, text));
}

function remarksIn(file: string, hunk: Hunk, reviewLines: ReadonlySet<string>): AnchoredRemark[] {
  const lines = hunk.lines.filter((line) => line[0] !== '\\');
  const old = lines.filter((line) => line[0] !== '+').map((line) => line.slice(1));
  const isCode = (text: string | undefined): boolean =>
    text !== undefined && !isRemark(text) && !(text.trim() !== '' && reviewLines.has(text));
  // A hunk has less context after its changes than before them only at the end of a file.
  const trailing = lines.length - 1 - lines.findLastIndex((line) => line[0] !== ' ');
  const endsFile = trailing === 0 || trailing < lines.findIndex((line) => line[0] !== ' ');

  const remarks: AnchoredRemark[] = [];
  let position = 0;
  let number = hunk.newStart;
  for (const line of lines) {
    if (line[0] === '+' && isRemark(line)) {
      let start = position;
      let end = position;
      while (position - start < AROUND && isCode(old[start - 1])) start--;
      while (end - position < AROUND && isCode(old[end])) end++;
      const anchor = {
        lines: old.slice(start, end),
        above: position - start,
        atStart: hunk.oldStart <= 1 && start === 0 && position < AROUND,
        atEnd: endsFile && end === old.length && end - position < AROUND,
      };
      remarks.push({ file, line: number, text: remarkText(line), anchor });
    }
    if (line[0] !== '+') position++;
    if (line[0] !== '-') number++;
  }
  return remarks;
}
