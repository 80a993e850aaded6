import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, diffOptions, diffParams } from './options.ts';
import { diffReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr diff`: compares two revisions of a request. */
export const diff = command({
  name: 'diff',
  summary: COMMAND_SUMMARIES.diff,
  details: [
    "The output is for reading. The older revision's reviews are compared only if the newer revision includes them. 'git pr print' gives patches that can be applied.",
  ],
  options: { ...diffOptions, ...backendOptions, json: jsonOption },
  operands: { request: requestOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const request = await resolveRequestName(backend, context, values.request);
      const result = await backend.call('diff', { request, ...diffParams(values) });
      await writeResult(terminalOutput, result, values.json, diffReport);
    }),
});
