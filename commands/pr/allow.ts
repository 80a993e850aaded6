import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { backendOptions } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { requestOperand } from './client/request-name.ts';
import { COMMAND_SUMMARIES, revokeOption } from './options.ts';

/** `git pr allow`: lets another person revise a request, or takes that permission back. */
export const allow = command({
  name: 'allow',
  summary: COMMAND_SUMMARIES.allow,
  details: ['They may then add revisions, edit, close and reopen it.'],
  options: { revoke: revokeOption, ...backendOptions, json: jsonOption },
  operands: {
    request: requestOperand,
    person: { summary: "their key's fingerprint; or their name on a server, their email address on a hub" },
  },
  async run(values) {
    // A single operand is the person, and the request is then that of the current branch.
    const request = values.person === undefined ? undefined : values.request;
    const person = values.person ?? values.request;
    if (person === undefined) throw new UsageError('missing <person>');
    return changeRequest({ ...values, request }, 'allow', { person, revoke: values.revoke });
  },
});
