import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { terminalOutput, terminalWidth } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, listOptions, listParams } from './options.ts';
import { listingReport } from './render/list-reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr ls`: lists requests. */
export const ls = command({
  name: 'ls',
  summary: COMMAND_SUMMARIES.ls,
  options: { ...listOptions, ...backendOptions, json: jsonOption },
  operands: { repository: { summary: "another of the server's repositories" } },
  run: (values) =>
    withBackend(values, async (backend) => {
      const params = { ...listParams(values), repository: values.repository ?? backend.repository };
      const listing = await backend.call('list', params);
      await writeResult(terminalOutput, listing, values.json, () => listingReport(listing, params, terminalWidth()));
      if (backend.hasPeers && listing.total === 0 && !values.json)
        printHints("'git relay sync' fetches the requests that peers have");
    }),
});
