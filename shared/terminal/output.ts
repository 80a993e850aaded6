import { eastAsianWidth } from 'get-east-asian-width';
import { hintsOf, messageOf } from '../errors/failure.ts';
import { plain, redact, render, type Text, toned } from './text.ts';

export type ColourMode = 'auto' | 'always' | 'never';
export type Line = readonly Text[];

let colourMode: ColourMode = 'auto';

export function setColourMode(mode: ColourMode): void {
  colourMode = mode;
}

export function format(line: Line, stream: NodeJS.WriteStream = process.stdout): string {
  const terminal = stream.isTTY === true && process.env.TERM !== 'dumb';
  const colour = !process.env.NO_COLOR && (colourMode === 'always' || (colourMode === 'auto' && terminal));
  return line.map((text) => render(text, colour)).join('');
}

/** A line of results. */
export function say(...line: Text[]): void {
  process.stdout.write(`${format(line)}\n`);
}

export function sayAll(lines: readonly Line[]): void {
  process.stdout.write(lines.map((line) => `${format(line)}\n`).join(''));
}

export function sayJson(value: unknown): void {
  process.stdout.write(jsonText(value));
}

export function jsonText(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === 'string' ? redact(item) : item), 2);
  // JSON leaves these control characters bare, and some terminals act on them.
  return `${json.replace(/[\u007f-\u009f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`)}\n`;
}

/** A line that is not a result. */
export function tell(...line: Text[]): void {
  process.stderr.write(`${format(line, process.stderr)}\n`);
}

export function hint(...hints: string[]): void {
  for (const text of hints) tell(toned('warn', `hint: ${text}`));
}

export function warn(message: string, ...hints: string[]): void {
  tell(toned('warn', 'warning: '), message);
  hint(...hints);
}

export function complain(error: unknown): void {
  tell(toned('bad', 'error: '), messageOf(error));
  hint(...hintsOf(error));
}

/** Lines whose cells are padded into columns. */
export function table(rows: readonly Line[], indent = ''): Line[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, width(cell));
    });
  }
  return rows.map((row) => {
    const cells = row.slice(0, row.findLastIndex((cell) => plain(cell) !== '') + 1);
    const padding = (cell: Text, column: number): string =>
      column === cells.length - 1 || !widths[column] ? '' : ' '.repeat(widths[column] - width(cell) + 2);
    return [indent, ...cells.flatMap((cell, column) => [cell, padding(cell, column)])];
  });
}

function width(text: Text): number {
  const letters = [...plain(text).replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, '')];
  return letters.reduce((sum, letter) => sum + eastAsianWidth(letter.codePointAt(0) ?? 0), 0);
}
