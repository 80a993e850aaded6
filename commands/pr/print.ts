import { command } from '../../shared/cli/command.ts';
import { page } from '../../shared/terminal/pager.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { printOptions, printParams, SUMMARIES } from './options.ts';
import { linesOf } from './render/parts.ts';

export const print = command({
  name: 'print',
  summary: SUMMARIES.print,
  options: { ...printOptions, ...placeOptions },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ keeper, request }) => {
      const mbox = await keeper.print({ request: await request(), ...printParams(values) });
      if (process.stdout.isTTY) await page(linesOf(mbox.toString()).map((line) => [line]));
      else process.stdout.write(mbox);
    }),
});
