import { type Command, command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { saveSeenRevision } from './client/branch/branch-state.ts';
import { findCheckedOutRevision, refuseUnseenRevision } from './client/branch/checked-out-revision.ts';
import { changeRequest } from './client/change-request.ts';
import { commentOptions, readTextOption } from './client/input/text.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { COMMAND_SUMMARIES, currentRevisionOption, parsePositiveNumber, STATUS_BY_COMMAND } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr accept`: marks a request as accepted, without merging it. */
export const accept = statusCommand('accept', [
  "It moves no branch; 'git pr merge' does. A request is accepted by itself when its patches land on its target branch.",
]);
/** `git pr close`: closes a request. */
export const close = statusCommand('close');
/** `git pr reopen`: opens a closed or accepted request again. */
export const reopen = statusCommand('reopen');

/** Builds a command that sets a request's status. `accept` also checks that the user has seen the revision. */
function statusCommand(name: keyof typeof STATUS_BY_COMMAND, details: readonly string[] = []): Command {
  return command({
    name,
    summary: COMMAND_SUMMARIES[name],
    details,
    options: { ...commentOptions, rev: currentRevisionOption, ...backendOptions, json: jsonOption },
    operands: { request: requestOperand },
    async run(values) {
      const params = {
        status: STATUS_BY_COMMAND[name],
        revision: parsePositiveNumber('rev', values.rev),
        comment: await readTextOption(values),
      };
      if (name !== 'accept') return changeRequest(values, 'status', params);
      return withBackend(values, async (backend, context) => {
        const request = await resolveRequestName(backend, context, values.request);
        const detail = await backend.call('show', { request, brief: true });
        if (params.revision === undefined)
          refuseUnseenRevision(await findCheckedOutRevision(context, detail), detail, 'accept');
        await backend.fetchFromPeers();
        const outcome = await backend.call('status', {
          ...params,
          request,
          revision: params.revision ?? detail.revision,
        });
        await writeResult(terminalOutput, outcome, values.json, outcomeReport);
        await saveSeenRevision(context, outcome.request);
      });
    },
  });
}
