import { type Command, command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { findCheckedOutRevision, refuseUnseenRevision } from './client/branch/checked-out-revision.ts';
import { commentOptions, readTextOption } from './client/input/text.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import {
  COMMAND_SUMMARIES,
  parsePositiveNumber,
  VERDICT_BY_COMMAND,
  VERDICT_DETAILS,
  verdictOptions,
} from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr approve`: approves the current revision of a request. */
export const approve = verdictCommand('approve');
/** `git pr request-changes`: asks for changes to the current revision of a request. */
export const requestChanges = verdictCommand('request-changes');

/** Builds a command that gives a verdict, after checking that the user has seen the revision. */
function verdictCommand(name: keyof typeof VERDICT_BY_COMMAND): Command {
  return command({
    name,
    summary: COMMAND_SUMMARIES[name],
    details: [
      ...VERDICT_DETAILS,
      "If you have checked the request out and a newer revision has arrived, it refuses until you check that out or name it with '--rev'.",
    ],
    options: { ...commentOptions, ...verdictOptions, ...backendOptions, json: jsonOption },
    operands: { request: requestOperand },
    run: (values) =>
      withBackend(values, async (backend, context) => {
        const givenRevision = parsePositiveNumber('rev', values.rev);
        const comment = await readTextOption(values);
        const request = await resolveRequestName(backend, context, values.request);
        const detail = await backend.call('show', { request, brief: true });
        if (givenRevision === undefined && !values.withdraw && detail.status === 'open') {
          const action = name === 'approve' ? name : 'request changes to';
          refuseUnseenRevision(await findCheckedOutRevision(context, detail), detail, action);
        }
        await backend.fetchFromPeers();
        const outcome = await backend.call('verdict', {
          request,
          verdict: values.withdraw ? 'withdrawn' : VERDICT_BY_COMMAND[name],
          revision: values.withdraw ? givenRevision : (givenRevision ?? detail.revision),
          comment,
          reviewer: await currentUser(),
        });
        await writeResult(terminalOutput, outcome, values.json, outcomeReport);
      }),
  });
}
