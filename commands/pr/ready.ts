import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { requestOperand } from './client/request-name.ts';
import { COMMAND_SUMMARIES, undoReadyOption } from './options.ts';

/** `git pr ready`: marks a draft as ready for review, or makes a request a draft. */
export const ready = command({
  name: 'ready',
  summary: COMMAND_SUMMARIES.ready,
  details: ["'merge' refuses a draft, and 'status' shows it only to its author."],
  options: { undo: undoReadyOption, ...backendOptions, json: jsonOption },
  operands: { request: requestOperand },
  run: (values) => changeRequest(values, 'draft', { draft: values.undo === true }),
});
