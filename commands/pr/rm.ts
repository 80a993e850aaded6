import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { requestOperand } from './client/request-name.ts';
import { COMMAND_SUMMARIES } from './options.ts';

/** `git pr rm`: removes a request. */
export const rm = command({
  name: 'rm',
  summary: COMMAND_SUMMARIES.rm,
  details: [
    "It is removed from the peers too. The hub's attic keeps its contents, and its number is not given out again.",
  ],
  options: { 'dry-run': dryRunOption, ...backendOptions, json: jsonOption },
  operands: { request: { ...requestOperand, required: true, summary: 'its number, <repository>/<number> or URL' } },
  run: (values) => changeRequest(values, 'remove', { dryRun: values['dry-run'] }),
});
