import { eastAsianWidth } from 'get-east-asian-width';
import type { OutputLine } from './colour.ts';
import { type OutputText, plainText } from './styled-text.ts';

/** Pads the cells of each row so that they line up in columns. A column that is empty in every row takes no space. */
export function formatTable(rows: readonly OutputLine[], indent = ''): OutputLine[] {
  const widths = columnWidths(rows);
  return rows.map((row) => [indent, ...padCells(row, widths)]);
}

/** Returns the width of each column. The last cell of a row does not count, since nothing is aligned after it. */
function columnWidths(rows: readonly OutputLine[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.slice(0, -1).entries()) {
      widths[column] = Math.max(widths[column] ?? 0, displayWidth(cell));
    }
  }
  return widths;
}

/** Follows each cell with its padding. Empty cells at the end are dropped, so that the line has no trailing blanks. */
function padCells(row: OutputLine, widths: readonly number[]): OutputLine {
  const gap = 2;
  const lastColumn = row.findLastIndex((cell) => plainText(cell) !== '');
  return row.slice(0, lastColumn + 1).flatMap((cell, column) => {
    const width = widths[column] ?? 0;
    const needsPadding = column < lastColumn && width > 0;
    return [cell, needsPadding ? ' '.repeat(width - displayWidth(cell) + gap) : ''];
  });
}

/** Returns how many terminal columns the text takes: none for a combining mark, and two for a wide character. */
export function displayWidth(text: OutputText): number {
  const characters = [...plainText(text).replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, '')];
  return characters.reduce((sum, character) => sum + eastAsianWidth(character.codePointAt(0) ?? 0), 0);
}
