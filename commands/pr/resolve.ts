import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { placeOptions, requestOperand, splitOperands } from './client/place.ts';
import { change } from './client/present.ts';
import { commentOptions, givenText } from './client/text.ts';
import { RESOLVE_DETAILS, remarkOperand, resolveOptions, SUMMARIES } from './options.ts';

/** An id of digits alone would also pass for the number of a request. */
const REMARK_ID = /^[0-9a-f]{8}$/;

export const resolve = command({
  name: 'resolve',
  summary: SUMMARIES.resolve,
  details: RESOLVE_DETAILS,
  options: { ...resolveOptions, ...commentOptions, ...placeOptions, json },
  operands: { request: requestOperand, remark: remarkOperand },
  async run(values) {
    const { request, words } = REMARK_ID.test(values.request ?? '')
      ? { request: undefined, words: [values.request ?? '', ...values.remark] }
      : splitOperands(values.request, values.remark);
    return change({ ...values, request }, 'resolve', {
      remarks: words,
      all: values.all,
      comment: await givenText(values),
    });
  },
});
