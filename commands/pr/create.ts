import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/user.ts';
import { completeBranches } from '../../shared/hub/options.ts';
import { hint } from '../../shared/terminal/output.ts';
import { currentBranch, remember, rememberedRequest } from './client/branch.ts';
import { patchesFor, rangeOperand, type Target } from './client/patches.ts';
import { atPlace, placeOptions, repositoryAt } from './client/place.ts';
import { present } from './client/present.ts';
import { descriptionOptions, givenText } from './client/text.ts';
import { base, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const create = command({
  name: 'create',
  summary: SUMMARIES.create,
  details: [
    "The title and description come from the options, else from a cover letter, else from the first commit. A bare 'git diff' on stdin needs --title. The branch remembers the request, so later commands need no number.",
  ],
  options: {
    base: { ...base, complete: completeBranches },
    title: { short: 't', value: 'title', summary: "the request's title" },
    ...{ ...descriptionOptions, ...placeOptions, json },
  },
  operands: { range: rangeOperand },
  run: (values) =>
    atPlace(values, async (place) => {
      const { context, keeper } = place;
      const { range, base, title } = values;
      if (range === '-' && values.file === '-')
        throw new UsageError('stdin cannot hold both the patches and the description');
      const [repository, description] = [repositoryAt(place), await givenText(values)];
      await keeper.catchUp();
      const target = async (): Promise<Target> => {
        const [usual] = await keeper.call('repositories', { repository, branch: base });
        return usual ?? { branch: base ?? 'main', tip: null };
      };
      const { mbox, head } = await patchesFor(context, range, target);
      const params = { repository, target: base, title, description, author: await currentUser() };
      const outcome = await keeper.call('create', params, mbox);
      await present(outcome, values.json, outcomeReport);

      const [branch, earlier] = head ? [await currentBranch(context), await rememberedRequest(context)] : [];
      // A range may leave out commits of this branch, which a later checkout must not drop.
      if (branch) await remember(context, branch, outcome.request, range === undefined ? head : undefined);
      if (earlier)
        hint(`this branch belonged to request ${Number.parseInt(earlier, 10)}; 'git pr add' revises a request instead`);
    }),
});
