import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/user.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch, saveBranchState, savedRequestKey } from './client/branch/branch-state.ts';
import { chooseTarget, otherBranchWarning, type TargetChoice } from './client/branch/choose-target.ts';
import { collectPatches, rangeOperand, type TargetBranch } from './client/input/patches.ts';
import { descriptionOptions, readTextOption } from './client/input/text.ts';
import { repositoryNameFor } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { baseOption, COMMAND_SUMMARIES } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

export const create = command({
  name: 'create',
  summary: COMMAND_SUMMARIES.create,
  details: [
    "The title and description come from the options, else from a cover letter, else from the first commit. A bare 'git diff' on stdin needs --title. The branch remembers the request, so later commands need no number.",
  ],
  options: {
    base: {
      ...baseOption,
      summary: "the branch to merge it into; by default this branch's upstream, or else the repository's own",
      complete: completeBranches,
    },
    title: { short: 't', value: 'title', summary: "the request's title" },
    ...{ ...descriptionOptions, ...backendOptions, json },
  },
  operands: { range: rangeOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const { range, base, title } = values;
      if (range === '-' && values.file === '-')
        throw new UsageError('stdin cannot hold both the patches and the description');
      const [repository, description] = [repositoryNameFor(backend, context), await readTextOption(values)];
      await backend.fetchFromPeers();
      const lookUp = async (branch?: string): Promise<TargetBranch> => {
        const [known] = await backend.call('repositories', { repository, branch });
        return known ?? { branch: branch ?? 'main', tip: null };
      };
      let choice: TargetChoice | undefined;
      const target = async (): Promise<TargetBranch> => {
        choice = base === undefined ? await chooseTarget(context, lookUp) : { target: await lookUp(base) };
        return choice.target;
      };
      const { mbox, head, commits } = await collectPatches(context, range, target);
      // A range that ends elsewhere says nothing about this branch, or its upstream.
      if (head && !choice) await target();
      const params = {
        repository,
        target: base ?? choice?.target.branch,
        title,
        description,
        author: await currentUser(),
      };
      const outcome = await backend.call('create', params, mbox);
      const { request } = outcome;
      const isGuess = base === undefined && range === undefined;
      const doubt = isGuess && (choice?.warning ?? (await otherBranchWarning(context, commits, request.target)));
      if (doubt) outcome.warnings.push(doubt);
      await writeResult(terminalOutput, outcome, values.json, outcomeReport);

      const branch = head && (await currentBranch(context));
      if (!branch) return;
      const earlier = await savedRequestKey(context);
      // A range may leave out commits of this branch, which a later checkout must not drop.
      const tip = range === undefined ? head : undefined;
      await saveBranchState(context, request, { branch, tip, revision: 1, reviews: 0, seen: 0 });
      if (earlier && (values.json || !outcome.hints))
        printHints(
          `this branch belonged to request ${Number.parseInt(earlier, 10)}; 'git pr add' revises a request instead`,
        );
    }),
});
