import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import type { CommandContext } from '../../shared/hub/command-context.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import type { RequestBackend } from './client/backend/request-backend.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch, saveBranchState, savedRequestKey } from './client/branch/branch-state.ts';
import { chooseTarget, otherBranchWarning, type TargetChoice } from './client/branch/choose-target.ts';
import { collectPatches, rangeOperand } from './client/input/patches.ts';
import { descriptionOptions, readTextOption } from './client/input/text.ts';
import { repositoryNameFor } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import type { TargetBranch } from './client/working-repository.ts';
import { baseOption, COMMAND_SUMMARIES, draftOption } from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

/** `git pr create`: opens a request for the current branch, a range of commits, or patches on stdin. */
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
    ...descriptionOptions,
    draft: draftOption,
    ...backendOptions,
    json: jsonOption,
  },
  operands: { range: rangeOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const { range, base, title } = values;
      if (range === '-' && values.file === '-')
        throw new UsageError('stdin cannot hold both the patches and the description');
      const repository = repositoryNameFor(backend, context);
      const description = await readTextOption(values);
      await backend.fetchFromPeers();

      // The target is looked up only for the current branch's commits. Other patches say nothing about its upstream.
      let choice: TargetChoice | undefined;
      const getTarget = async (): Promise<TargetBranch> => {
        choice ??= await findTarget(backend, context, repository, base);
        return choice.target;
      };
      const { mbox, head, commits } = await collectPatches(context, range, getTarget);
      if (head) await getTarget();

      const target = base ?? choice?.target.branch;
      const params = { repository, target, title, description, draft: values.draft, author: await currentUser() };
      const outcome = await backend.call('create', params, mbox);
      const { request } = outcome;
      if (base === undefined && range === undefined) {
        const targetWarning = choice?.warning ?? (await otherBranchWarning(context, commits, request.target));
        if (targetWarning) outcome.warnings.push(targetWarning);
      }
      await writeResult(terminalOutput, outcome, values.json, outcomeReport);

      const branch = head && (await currentBranch(context));
      if (!branch) return;
      const previousRequest = await savedRequestKey(context);
      // A range may leave out commits of this branch, which a later checkout must not drop.
      const tip = range === undefined ? head : undefined;
      await saveBranchState(context, request, { branch, tip, revision: 1, reviews: 0, seen: 0 });
      if (previousRequest && (values.json || !outcome.hints)) {
        const number = Number.parseInt(previousRequest, 10);
        printHints(`this branch belonged to request ${number}; 'git pr add' revises a request instead`);
      }
    }),
});

/** Looks up the branch that `--base` names, or else chooses the target for the current branch. */
async function findTarget(
  backend: RequestBackend,
  context: CommandContext,
  repository: string,
  base: string | undefined,
): Promise<TargetChoice> {
  const lookUpBranch = async (branch?: string): Promise<TargetBranch> => {
    const [target] = await backend.call('repositories', { repository, branch });
    return target ?? { branch: branch ?? 'main', tip: null };
  };
  return base === undefined ? chooseTarget(context, lookUpBranch) : { target: await lookUpBranch(base) };
}
