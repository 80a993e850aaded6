import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { terminalOutput, terminalWidth } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, parsePositiveNumber, waitingLimitOption } from './options.ts';
import { waitingReport } from './render/list-reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr status`: lists the requests that wait for the user, and those that the user waits for. */
export const status = command({
  name: 'status',
  summary: COMMAND_SUMMARIES.status,
  details: [
    'It covers the open requests that you have opened or given a verdict on, and for a maintainer all that are not drafts. Each comes with what it needs next.',
  ],
  options: { limit: waitingLimitOption, ...backendOptions, json: jsonOption },
  operands: { repository: { summary: "another of the server's repositories" } },
  run: (values) =>
    withBackend(values, async (backend) => {
      const limit = parsePositiveNumber('limit', values.limit);
      const waiting = await backend.call('waiting', { repository: values.repository ?? backend.repository, limit });
      await writeResult(terminalOutput, waiting, values.json, () => waitingReport(waiting, terminalWidth()));
    }),
});
