import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { backendOptions } from './client/backend/with-backend.ts';
import { changeRequest } from './client/change-request.ts';
import { commentOptions, readTextOption } from './client/input/text.ts';
import { requestOperand, splitRequestOperand } from './client/request-name.ts';
import { COMMAND_SUMMARIES, RESOLVE_DETAILS, remarkOperand, resolveOptions } from './options.ts';

/** Matches the id of a remark. This is tested first, since an id of digits alone also looks like a request number. */
const REMARK_ID = /^[0-9a-f]{8}$/;

/** `git pr resolve`: marks remarks as resolved. */
export const resolve = command({
  name: 'resolve',
  summary: COMMAND_SUMMARIES.resolve,
  details: RESOLVE_DETAILS,
  options: { ...resolveOptions, ...commentOptions, ...backendOptions, json: jsonOption },
  operands: { request: requestOperand, remark: remarkOperand },
  async run(values) {
    const { request, words } = REMARK_ID.test(values.request ?? '')
      ? { request: undefined, words: [values.request ?? '', ...values.remark] }
      : splitRequestOperand(values.request, values.remark);
    return changeRequest({ ...values, request }, 'resolve', {
      remarks: words,
      all: values.all,
      comment: await readTextOption(values),
    });
  },
});
