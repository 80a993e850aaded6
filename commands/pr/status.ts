import { type Command, command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { placeOptions, requestOperand } from './client/place.ts';
import { change } from './client/present.ts';
import { commentOptions, givenText } from './client/text.ts';
import { currentRevision, ordinal, STATUS_AFTER, SUMMARIES } from './options.ts';

export const accept = setting('accept', [
  "It moves no branch; 'git pr merge' does. A request is accepted by itself when its patches land on its target branch.",
]);
export const close = setting('close');
export const reopen = setting('reopen');

function setting(name: keyof typeof STATUS_AFTER, details: readonly string[] = []): Command {
  return command({
    name,
    summary: SUMMARIES[name],
    details,
    options: { ...commentOptions, rev: currentRevision, ...placeOptions, json },
    operands: { request: requestOperand },
    async run(values) {
      const params = {
        status: STATUS_AFTER[name],
        revision: ordinal('rev', values.rev),
        comment: await givenText(values),
      };
      return change(values, 'status', params);
    },
  });
}
