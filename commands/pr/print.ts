import { command } from '../../shared/cli/command.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { COMMAND_SUMMARIES, printOptions, printParams } from './options.ts';
import { toPrintableLines } from './render/format.ts';

/** `git pr print`: writes a request's patches to stdout, as an mbox. */
export const print = command({
  name: 'print',
  summary: COMMAND_SUMMARIES.print,
  options: { ...printOptions, ...backendOptions },
  operands: { request: requestOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const { revision, suggestion } = printParams(values);
      const mbox = await backend.print({ request, revision, suggestion });
      const detail = await backend.call('show', { request, brief: true });
      const series = suggestion
        ? detail.suggestions[suggestion - 1]
        : detail.revisions[(revision ?? detail.revisions.length) - 1];
      for (const warning of series?.warnings ?? []) printWarning(warning);
      if (process.stdout.isTTY) await printPaged(toPrintableLines(mbox.toString()).map((line) => [line]));
      else process.stdout.write(mbox);
    }),
});
