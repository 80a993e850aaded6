import { command } from '../../shared/cli/command.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { printOptions, printParams, SUMMARIES } from './options.ts';
import { linesOf } from './render/parts.ts';

export const print = command({
  name: 'print',
  summary: SUMMARIES.print,
  options: { ...printOptions, ...placeOptions },
  operands: { request: requestOperand },
  run: (values) =>
    atPlace(values, async ({ keeper, ...place }) => {
      const request = await place.request();
      const { revision, suggestion } = printParams(values);
      const mbox = await keeper.print({ request, revision, suggestion });
      const detail = await keeper.call('show', { request, brief: true });
      const series = suggestion ? detail.suggestions[suggestion - 1] : detail.revisions.at((revision ?? 0) - 1);
      for (const warning of series?.warnings ?? []) printWarning(warning);
      if (process.stdout.isTTY) await printPaged(linesOf(mbox.toString()).map((line) => [line]));
      else process.stdout.write(mbox);
    }),
});
