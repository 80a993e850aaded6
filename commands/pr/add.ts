import { type Command, command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/user.ts';
import { parseRequestName } from '../../shared/requests/names.ts';
import { currentBranch, remember, rememberedTip } from './client/branch.ts';
import { patchesFor, rangeOperand, type Target } from './client/patches.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { diffTitle, SUMMARIES, statusAfter, thenOptions } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const add = sending(
  'add',
  "Earlier revisions stay, and sending the same series again changes nothing. On a server, patches for somebody else's request are kept as a suggestion.",
);

export const review = sending(
  'review',
  "Check the request out, write remarks into the code on lines with 'REVIEW:', commit, and run this. Patches that the request has already are not doubled.",
);

function sending(name: 'add' | 'review', details: string): Command {
  return command({
    name,
    summary: SUMMARIES[name],
    details: [details],
    options: { ...thenOptions, title: diffTitle, ...placeOptions, json },
    operands: { request: requestOperand, range: rangeOperand },
    async run(values) {
      const rangeFirst = values.request !== undefined && !parseRequestName(values.request);
      if (rangeFirst && values.range !== undefined) throw new UsageError(`'${values.request}' does not name a request`);
      const [named, range] = rangeFirst ? [undefined, values.request] : [values.request, values.range];
      const status = statusAfter(values);

      return atPlace({ ...values, request: named }, async ({ context, keeper, ...place }) => {
        const request = await place.request();
        const target = async (): Promise<Target> => {
          const { target: branch, targetTip: tip } = await keeper.call('show', { request, brief: true });
          return { branch, tip };
        };
        const { mbox, head } = await patchesFor(context, range, target);
        const params = { request, review: name === 'review', status, title: values.title, author: await currentUser() };
        const outcome = await keeper.call('add', params, mbox);
        await present(outcome, values.json, outcomeReport);

        // Only when the request holds the whole branch may a later checkout replace it.
        const branch = range === undefined ? await currentBranch(context) : undefined;
        if (branch && rememberedTip(context, branch, outcome.request) !== undefined)
          await remember(context, branch, outcome.request, head);
      });
    },
  });
}
