import { createInterface } from 'node:readline/promises';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { printNotice } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';

/** Prints the items as a numbered list, and returns those that the user picks. The end of input picks none. */
export async function promptForSelection<Item>(
  items: readonly Item[],
  formatRow: (item: Item) => OutputLine,
  question: string,
): Promise<Item[]> {
  const rows = items.map((item, index) => [String(index + 1).padStart(3), ...formatRow(item)]);
  for (const line of formatTable(rows)) printNotice(...line);

  const prompt = `${question} (such as 1 3 5-8, 'all', 'all -4'; Enter for none) `;
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const emptyAnswerOnClose = new Promise<string>((resolve) => reader.once('close', () => resolve('')));
  try {
    for (;;) {
      const answer = await Promise.race([reader.question(prompt), emptyAnswerOnClose]);
      const selectedNumbers = parseSelection(answer, items.length);
      if (selectedNumbers) return items.filter((_, index) => selectedNumbers.has(index + 1));
      printNotice(`that is not a choice from 1 to ${items.length}`);
    }
  } finally {
    reader.close();
  }
}

/**
 * Parses a list of numbers, ranges and `all`. A number or range with a leading `-` is taken out of the selection again.
 * Returns undefined if a word is invalid or out of range.
 */
function parseSelection(answer: string, itemCount: number): Set<number> | undefined {
  const words = answer.toLowerCase().split(/[\s,]+/);
  const selectedNumbers = new Set<number>();
  for (const word of words.filter(Boolean)) {
    const range = ['a', 'all', '*'].includes(word) ? `1-${itemCount}` : word;
    const match = /^(-?)(\d+)(?:-(\d+))?$/.exec(range);
    if (!match) return undefined;
    const [, minusSign, firstText, lastText = firstText] = match;
    const first = Number(firstText);
    const last = Number(lastText);
    if (first < 1 || first > last || last > itemCount) return undefined;
    for (let number = first; number <= last; number++) {
      if (minusSign) selectedNumbers.delete(number);
      else selectedNumbers.add(number);
    }
  }
  return selectedNumbers;
}
