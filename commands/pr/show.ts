import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, historyOption } from './options.ts';
import { detailReport } from './render/detail-report.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr show`: prints a request with its patches, remarks and timeline. */
export const show = command({
  name: 'show',
  summary: COMMAND_SUMMARIES.show,
  options: { history: historyOption, ...backendOptions, json: jsonOption },
  operands: { request: requestOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const detail = await backend.call('show', { request });
      await writeResult(terminalOutput, detail, values.json, () => detailReport(detail, values.history));
    }),
});
