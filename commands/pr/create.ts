import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/user.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { currentBranch, remember, rememberedRequest } from './client/branch.ts';
import { patchesFor, rangeOperand, type Target } from './client/patches.ts';
import { atPlace, placeOptions, repositoryAt } from './client/place.ts';
import { present } from './client/present.ts';
import { descriptionOptions, givenText } from './client/text.ts';
import { type Choice, chooseTarget, otherBranchWarning } from './client/upstream.ts';
import { base, SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';

export const create = command({
  name: 'create',
  summary: SUMMARIES.create,
  details: [
    "The title and description come from the options, else from a cover letter, else from the first commit. A bare 'git diff' on stdin needs --title. The branch remembers the request, so later commands need no number.",
  ],
  options: {
    base: {
      ...base,
      summary: "the branch to merge it into; by default this branch's upstream, or else the repository's own",
      complete: completeBranches,
    },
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
      const lookUp = async (branch?: string): Promise<Target> => {
        const [known] = await keeper.call('repositories', { repository, branch });
        return known ?? { branch: branch ?? 'main', tip: null };
      };
      let choice: Choice | undefined;
      const target = async (): Promise<Target> => {
        choice = base === undefined ? await chooseTarget(context, lookUp) : { target: await lookUp(base) };
        return choice.target;
      };
      const { mbox, head, commits } = await patchesFor(context, range, target);
      // A range that ends elsewhere says nothing about this branch, or its upstream.
      if (head && !choice) await target();
      const params = {
        repository,
        target: base ?? choice?.target.branch,
        title,
        description,
        author: await currentUser(),
      };
      const outcome = await keeper.call('create', params, mbox);
      const { request } = outcome;
      const isGuess = base === undefined && range === undefined;
      const doubt = isGuess && (choice?.warning ?? (await otherBranchWarning(context, commits, request.target)));
      if (doubt) outcome.warnings.push(doubt);
      await present(outcome, values.json, outcomeReport);

      const branch = head && (await currentBranch(context));
      if (!branch) return;
      const earlier = await rememberedRequest(context);
      // A range may leave out commits of this branch, which a later checkout must not drop.
      const tip = range === undefined ? head : undefined;
      await remember(context, request, { branch, tip, revision: 1, reviews: 0, seen: 0 });
      if (earlier && (values.json || !outcome.hints))
        printHints(
          `this branch belonged to request ${Number.parseInt(earlier, 10)}; 'git pr add' revises a request instead`,
        );
    }),
});
