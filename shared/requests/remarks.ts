import { asUtf8, type FileDiff, type Hunk } from './diff.ts';

export interface Remark {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

/** The whole word, so neither `PREVIEW:` nor `CODE_REVIEW:`; and not a scope, as in `REVIEW::open`. */
const MARK = /\bREVIEW:(?!:)/;
const LONGEST = 500;

export function isRemark(line: string): boolean {
  return MARK.test(line);
}

/** The text of a remark, from its line in a hunk. */
export function remarkText(line: string): string {
  return asUtf8(line.slice(1)).trim().slice(0, LONGEST);
}

export function addsRemarks(files: readonly FileDiff[]): boolean {
  return files.some(({ hunks }) => hunks.some(({ lines }) => lines.some((l) => l[0] === '+' && isRemark(l))));
}

/** The remarks that still stand after these patches, with the lines where they have ended up. */
export function standingRemarks(patches: readonly (readonly FileDiff[])[]): Remark[] {
  const standing = new Map<string, readonly Omit<Remark, 'file'>[]>();
  for (const files of patches) {
    const results = files.map(({ from, to, hunks }) => ({
      to,
      remarks: follow(standing.get(from ?? '') ?? [], hunks),
    }));
    for (const { from, header } of files) if (!header.some((l) => l.startsWith('copy '))) standing.delete(from ?? '');
    for (const { to, remarks } of results) if (to !== undefined && remarks.length > 0) standing.set(to, remarks);
  }
  return [...standing].flatMap(([file, remarks]) => remarks.map((remark) => ({ file, ...remark })));
}

/** A remark is known by its text, since a later patch may have been made where the lines had other numbers. */
function follow(before: readonly Omit<Remark, 'file'>[], hunks: readonly Hunk[]): Omit<Remark, 'file'>[] {
  const untouched = new Map<string, number[]>();
  for (const { text, line } of before) untouched.get(text)?.push(line) ?? untouched.set(text, [line]);
  const claim = (text: string, line: number): boolean => {
    const lines = untouched.get(text) ?? [];
    const exact = lines.indexOf(line);
    return lines.splice(Math.max(exact, 0), 1).length > 0;
  };

  const after: Omit<Remark, 'file'>[] = [];
  for (const { oldStart, newStart, lines } of hunks) {
    let [oldLine, newLine] = [oldStart, newStart];
    for (const line of lines) {
      if (isRemark(line)) {
        const text = remarkText(line);
        if (line[0] === '+' || (claim(text, oldLine) && line[0] === ' ')) after.push({ line: newLine, text });
      }
      if (line[0] === ' ' || line[0] === '-') oldLine++;
      if (line[0] === ' ' || line[0] === '+') newLine++;
    }
  }
  const shift = (line: number): number =>
    hunks.reduce((sum, hunk) => sum + (hunk.oldStart < line ? hunk.newCount - hunk.oldCount : 0), 0);
  const moved = [...untouched].flatMap(([text, lines]) => lines.map((line) => ({ line: line + shift(line), text })));
  return [...after, ...moved].sort((a, b) => a.line - b.line);
}
