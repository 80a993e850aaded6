import { pagerCommand } from '../git/config/config.ts';
import { runAttached } from '../process/run.ts';
import { formatLine, type OutputLine } from '../terminal/colour.ts';
import { printLines } from '../terminal/output.ts';

const DEFAULT_TERMINAL_ROWS = 24;
/** The shell's exit status for a command that it cannot find. */
const COMMAND_NOT_FOUND = 127;

/** Prints lines, through git's pager when they would not fit on the terminal. */
export async function printPaged(lines: readonly OutputLine[]): Promise<void> {
  const { stdout } = process;
  const overflowsTerminal = stdout.isTTY && lines.length >= (stdout.rows || DEFAULT_TERMINAL_ROWS);
  const pager = overflowsTerminal ? await pagerCommand() : undefined;
  if (pager === undefined) return printLines(lines);
  const status = await runAttached('sh', ['-c', pager], {
    input: lines.map((line) => `${formatLine(line)}\n`).join(''),
    // These are the defaults that git gives to less and lv, so that they show colours.
    env: { LESS: process.env.LESS ?? 'FRX', LV: process.env.LV ?? '-c' },
  });
  if (status === COMMAND_NOT_FOUND) printLines(lines);
}
