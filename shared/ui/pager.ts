import { pagerCommand } from '../git/config.ts';
import { runAttached } from '../process/run.ts';
import { formatLine, type Line } from '../terminal/colour.ts';
import { printLines } from '../terminal/output.ts';

/** Prints lines, through git's pager when they would not fit on the terminal. */
export async function printPaged(lines: readonly Line[]): Promise<void> {
  const { stdout } = process;
  const pager = stdout.isTTY && lines.length >= (stdout.rows || 24) ? await pagerCommand() : undefined;
  if (pager === undefined) return printLines(lines);
  const code = await runAttached('sh', ['-c', pager], {
    input: lines.map((line) => `${formatLine(line)}\n`).join(''),
    env: { LESS: process.env.LESS ?? 'FRX', LV: process.env.LV ?? '-c' },
  });
  const NOT_FOUND = 127;
  if (code === NOT_FOUND) printLines(lines);
}
