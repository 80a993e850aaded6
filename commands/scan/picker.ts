import { createInterface } from 'node:readline/promises';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printNotice } from '../../shared/terminal/output.ts';

/** Lists the items with numbers, and asks which of them. */
export async function pick<Item>(items: readonly Item[], row: (item: Item) => Line, question: string): Promise<Item[]> {
  for (const line of formatTable(items.map((item, index) => [String(index + 1).padStart(3), ...row(item)])))
    printNotice(...line);
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const gone = new Promise<string>((resolve) => reader.once('close', () => resolve('')));
  try {
    for (;;) {
      const answer = await Promise.race([
        reader.question(`${question} (such as 1 3 5-8, 'all', 'all -4'; Enter for none) `),
        gone,
      ]);
      const chosen = parseChoice(answer, items.length);
      if (chosen) return items.filter((_, index) => chosen.has(index + 1));
      printNotice(`that is not a choice from 1 to ${items.length}`);
    }
  } finally {
    reader.close();
  }
}

function parseChoice(answer: string, most: number): Set<number> | undefined {
  const chosen = new Set<number>();
  for (const word of answer
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)) {
    const [, minus, first, last = first] =
      /^(-?)(\d+)(?:-(\d+))?$/.exec(/^(a|all|\*)$/.test(word) ? `1-${most}` : word) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (!(from >= 1 && from <= to && to <= most)) return undefined;
    for (let number = from; number <= to; number++) {
      if (minus) chosen.delete(number);
      else chosen.add(number);
    }
  }
  return chosen;
}
