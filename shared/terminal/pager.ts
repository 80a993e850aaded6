import { pagerCommand } from '../git/config.ts';
import { runAttached } from '../process/run.ts';
import { format, type Line, sayAll } from './output.ts';

/** Prints lines, through git's pager when they would not fit on the terminal. */
export async function page(lines: readonly Line[]): Promise<void> {
  const { stdout } = process;
  const pager = stdout.isTTY && lines.length >= (stdout.rows || 24) ? await pagerCommand() : undefined;
  if (pager === undefined) return sayAll(lines);
  const code = await runAttached('sh', ['-c', pager], {
    input: lines.map((line) => `${format(line)}\n`).join(''),
    env: { LESS: process.env.LESS ?? 'FRX', LV: process.env.LV ?? '-c' },
  });
  const NOT_FOUND = 127;
  if (code === NOT_FOUND) sayAll(lines);
}
