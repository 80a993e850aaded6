import type { OutputLine } from './colour.ts';
import { columnWidths, padCells } from './output.ts';

/** Pads the cells of each row so that they line up in columns. A column that is empty in every row takes no space. */
export function formatTable(rows: readonly OutputLine[], indent = ''): OutputLine[] {
  const widths = columnWidths(rows);
  return rows.map((row) => [indent, ...padCells(row, widths)]);
}
