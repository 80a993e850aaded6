import { eastAsianWidth } from 'get-east-asian-width';
import { hintsOf, messageOf } from '../errors/failure.ts';
import { redactPasswords } from '../text/redact.ts';
import { formatLine, type OutputLine } from './colour.ts';
import { type OutputText, plainText, styled } from './styled-text.ts';

/** Prints one line of results to stdout. */
export function printLine(...line: OutputText[]): void {
  process.stdout.write(`${formatLine(line)}\n`);
}

/** Prints lines of results to stdout, in a single write. */
export function printLines(lines: readonly OutputLine[]): void {
  process.stdout.write(lines.map((line) => `${formatLine(line)}\n`).join(''));
}

/** Prints the result of a command that was given `--json`. */
export function printJson(value: unknown): void {
  process.stdout.write(formatJson(value));
}

/** Formats a value as indented JSON that is safe to print: without passwords in URLs, or control characters. */
export function formatJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === 'string' ? redactPasswords(item) : item), 2);
  // JSON.stringify does not escape these control characters, and some terminals act on them.
  const escaped = json.replace(/[\u007f-\u009f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
  return `${escaped}\n`;
}

/** Prints a line that is not a result, such as a note on progress, to stderr. */
export function printNotice(...line: OutputText[]): void {
  process.stderr.write(`${formatLine(line, process.stderr)}\n`);
}

/** Prints a `hint:` line to stderr for each hint. */
export function printHints(...hints: string[]): void {
  for (const hint of hints) printNotice(styled('warn', `hint: ${hint}`));
}

/** Prints a `warning:` line and its hints to stderr. */
export function printWarning(message: string, ...hints: string[]): void {
  printNotice(styled('warn', 'warning: '), message);
  printHints(...hints);
}

/** Prints an `error:` line and its hints to stderr, for anything that was thrown. */
export function printError(error: unknown): void {
  printNotice(styled('bad', 'error: '), messageOf(error));
  printHints(...hintsOf(error));
}

/** Returns the width of each column. The last cell of a row does not count, since nothing is aligned after it. */
export function columnWidths(rows: readonly OutputLine[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.slice(0, -1).entries()) {
      widths[column] = Math.max(widths[column] ?? 0, displayWidth(cell));
    }
  }
  return widths;
}

/** Follows each cell with its padding. Empty cells at the end are dropped, so that the line has no trailing blanks. */
export function padCells(row: OutputLine, widths: readonly number[]): OutputLine {
  const gap = 2;
  const lastColumn = row.findLastIndex((cell) => plainText(cell) !== '');
  return row.slice(0, lastColumn + 1).flatMap((cell, column) => {
    const width = widths[column] ?? 0;
    const needsPadding = column < lastColumn && width > 0;
    return [cell, needsPadding ? ' '.repeat(width - displayWidth(cell) + gap) : ''];
  });
}

/** Returns how many terminal columns the text takes: none for a combining mark, and two for a wide character. */
function displayWidth(text: OutputText): number {
  const characters = [...plainText(text).replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, '')];
  return characters.reduce((sum, character) => sum + eastAsianWidth(character.codePointAt(0) ?? 0), 0);
}
