import { eastAsianWidth } from 'get-east-asian-width';
import { hintsOf, messageOf } from '../errors/failure.ts';
import { redactPasswords } from '../text/redact.ts';
import { formatLine, type Line } from './colour.ts';
import { plainText, styled, type Text } from './text.ts';

/** A line of results. */
export function printLine(...line: Text[]): void {
  process.stdout.write(`${formatLine(line)}\n`);
}

export function printLines(lines: readonly Line[]): void {
  process.stdout.write(lines.map((line) => `${formatLine(line)}\n`).join(''));
}

export function printJson(value: unknown): void {
  process.stdout.write(formatJson(value));
}

export function formatJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === 'string' ? redactPasswords(item) : item), 2);
  // JSON leaves these control characters bare, and some terminals act on them.
  return `${json.replace(/[\u007f-\u009f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`)}\n`;
}

/** A line that is not a result. */
export function printNotice(...line: Text[]): void {
  process.stderr.write(`${formatLine(line, process.stderr)}\n`);
}

export function printHints(...hints: string[]): void {
  for (const text of hints) printNotice(styled('warn', `hint: ${text}`));
}

export function printWarning(message: string, ...hints: string[]): void {
  printNotice(styled('warn', 'warning: '), message);
  printHints(...hints);
}

export function printError(error: unknown): void {
  printNotice(styled('bad', 'error: '), messageOf(error));
  printHints(...hintsOf(error));
}

/** Lines whose cells are padded into columns. */
export function formatTable(rows: readonly Line[], indent = ''): Line[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, width(cell));
    });
  }
  return rows.map((row) => {
    const cells = row.slice(0, row.findLastIndex((cell) => plainText(cell) !== '') + 1);
    const padding = (cell: Text, column: number): string =>
      column === cells.length - 1 || !widths[column] ? '' : ' '.repeat(widths[column] - width(cell) + 2);
    return [indent, ...cells.flatMap((cell, column) => [cell, padding(cell, column)])];
  });
}

function width(text: Text): number {
  const letters = [...plainText(text).replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, '')];
  return letters.reduce((sum, letter) => sum + eastAsianWidth(letter.codePointAt(0) ?? 0), 0);
}
