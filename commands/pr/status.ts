import { type Command, command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { rememberSeen } from './client/branch.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { change, present } from './client/present.ts';
import { checkedOut, refuseUnseen } from './client/seen.ts';
import { commentOptions, givenText } from './client/text.ts';
import { currentRevision, ordinal, STATUS_AFTER, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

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
      if (name !== 'accept') return change(values, 'status', params);
      return atPlace(values, async ({ context, keeper, ...place }) => {
        const request = await place.request();
        const detail = await keeper.call('show', { request, brief: true });
        if (params.revision === undefined) refuseUnseen(await checkedOut(context, detail), detail, 'accept');
        await keeper.catchUp();
        const outcome = await keeper.call('status', {
          ...params,
          request,
          revision: params.revision ?? detail.revision,
        });
        await present(outcome, values.json, outcomeReport);
        await rememberSeen(context, outcome.request);
      });
    },
  });
}
