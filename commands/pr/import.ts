import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { readMailboxes } from './client/input/mailboxes.ts';
import { repositoryNameFor, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { baseOption, COMMAND_SUMMARIES, IMPORT_DETAILS, importOptions } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr import`: opens or updates a request from a mail thread. */
export const importMail = command({
  name: 'import',
  summary: COMMAND_SUMMARIES.import,
  details: IMPORT_DETAILS,
  options: {
    ...importOptions,
    base: { ...baseOption, complete: completeBranches },
    ...backendOptions,
    json: jsonOption,
  },
  operands: {
    mbox: {
      many: true,
      summary: 'an mbox, a mail, a Maildir or a folder of mails, also gzipped; by default stdin',
      complete: 'files',
    },
  },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const mbox = await readMailboxes(values.mbox);
      const request =
        values.request === undefined ? undefined : await resolveRequestName(backend, context, values.request);
      const params = {
        repository: repositoryNameFor(backend, context),
        request,
        fresh: values.new,
        target: values.base,
      };
      await backend.fetchFromPeers();
      await writeResult(terminalOutput, await backend.call('import', params, mbox), values.json, outcomeReport);
    }),
});
