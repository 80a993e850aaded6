import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { gitForUser } from '../../shared/git/exec/run.ts';
import { containsCommit } from '../../shared/git/objects/history-queries.ts';
import { listCommits } from '../../shared/git/patches/format-patch.ts';
import { isBranchName, type Oid, shortOid } from '../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../shared/hub/command-context.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { buildSeriesCommits, downloadPushedCommits, findStartCommits } from './client/apply-series.ts';
import type { RequestBackend } from './client/backend/request-backend.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch, saveBranchState, savedTip } from './client/branch/branch-state.ts';
import { saveEditCount } from './client/branch/edit-count.ts';
import { areAllCommitsSent } from './client/branch/match-by-content.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import type { RequestDetail } from './operations/results.ts';
import { printOptions, printParams } from './options.ts';
import { LFS_WARNING } from './series/checks/patch-warnings.ts';

/** `git pr checkout`: puts a revision or a suggestion on a local branch, and switches to that branch. */
export const checkout = command({
  name: 'checkout',
  summary: 'put a request on a branch, and switch to it',
  details: [
    'The patches and reviews are applied to the target branch, or where they no longer fit there, to the commit that they were made on. Commits that were pushed come as they are. Run it again for a new revision: it refuses to drop commits that you have not sent.',
  ],
  options: {
    branch: {
      short: 'b',
      value: 'name',
      summary: 'the branch; by default pr/<number>, or this one if it is that of the request',
    },
    ...printOptions,
    force: { short: 'f', summary: 'replace the branch although it has commits of yours' },
    'dry-run': dryRunOption,
    ...backendOptions,
  },
  operands: { request: requestOperand },
  run: (values) =>
    withBackend(values, async (backend, context) => {
      const { repository } = context;
      if (!repository || repository.bare) throw new Failure('not in a working repository');
      const request = await resolveRequestName(backend, context, values.request);
      const detail = await backend.call('show', { request, brief: true });
      const { revision = detail.revision, suggestion } = printParams(values);
      const mbox = await backend.print({ request, ...(suggestion ? printParams(values) : { revision }) });
      const series = suggestion ? detail.suggestions[suggestion - 1] : detail.revisions[revision - 1];
      const branch = values.branch ?? (await defaultBranchName(context, detail, suggestion));
      if (!(await isBranchName(branch))) throw new UsageError(`'${branch}' is not a branch name`);

      const pushed = series?.head ? await downloadPushedCommits(backend, request, revision, series.head) : undefined;
      const starts = await findStartCommits(repository, backend, detail, series);
      const builtTip = await buildSeriesCommits(repository, starts, { mbox, pushed }, detail);
      const oldTip = await resolveCommit(repository, HEADS + branch);
      // Replacing commits with equal ones would only change their ids and drop their signatures.
      const tip = oldTip !== undefined && !pushed && (await areSameCommits(oldTip, builtTip)) ? oldTip : builtTip;
      const dropsCommits = oldTip !== undefined && !(await containsCommit(repository, tip, oldTip));
      const sentTip = savedTip(context, branch, detail);
      const mayLoseWork = dropsCommits && oldTip !== sentTip && !values.force;
      if (mayLoseWork && !(await areAllCommitsSent(repository, backend, detail, oldTip, [tip, sentTip]))) {
        throw new Failure(
          `the branch '${branch}' has commits that ${detail.name} does not`,
          "send them first, choose another branch with '--branch <name>', or drop them with '--force'",
        );
      }

      const label = `${suggestion ? `suggestion ${suggestion}` : `revision ${revision}`} of ${detail.name}`;
      if (values['dry-run']) return printLine(`would put ${label} on ${branch}`);
      const warnings = series?.warnings ?? [];
      const hasLfsPointers =
        warnings.some((warning) => warning.includes(LFS_WARNING)) || mbox.includes('\n+oid sha256:');
      await resetAndSwitch(branch, tip, hasLfsPointers);
      const checkedOut = suggestion ? 'suggestion' : revision;
      await saveBranchState(context, detail, { branch, tip, revision: checkedOut, reviews: detail.reviews, seen: 0 });
      await saveEditCount(context, branch, detail);
      printLine(`${branch} has ${label} (${formatCount(series?.patches.length ?? 0, 'patch', 'patches')})`);
      if (dropsCommits) printNotice(`${branch} was at ${shortOid(oldTip)}`);
      for (const warning of warnings) printWarning(warning);
      if (checkedOut === detail.revision) await warnAboutMissingRemarks(backend, detail);
    }),
});

/**
 * Returns the current branch if it is linked to the request, or else `pr/<number>`. A suggestion gets its own branch.
 */
async function defaultBranchName(
  context: CommandContext,
  detail: RequestDetail,
  suggestion: number | undefined,
): Promise<string> {
  const name = `pr/${detail.name.split('/').at(-1)}`;
  if (suggestion) return `${name}-suggestion-${suggestion}`;
  const current = await currentBranch(context);
  return current && savedTip(context, current, detail) !== undefined ? current : name;
}

/** Checks whether the commits by which two tips differ have the same trees, authors and messages. */
async function areSameCommits(firstTip: Oid, secondTip: Oid): Promise<boolean> {
  const describeCommits = async (tip: Oid, excluded: Oid): Promise<string> =>
    JSON.stringify((await listCommits([tip, `^${excluded}`])).map(({ tree, text }) => [tree, text]));
  return (await describeCommits(firstTip, secondTip)) === (await describeCommits(secondTip, firstTip));
}

/** Creates or resets a branch at `tip`, and switches to it. */
async function resetAndSwitch(branch: string, tip: Oid, hasLfsPointers: boolean): Promise<void> {
  // Git LFS would otherwise stop halfway, at a pointer whose content it cannot download.
  const settings = hasLfsPointers ? ['-c', 'lfs.skipDownloadErrors=true'] : [];
  if ((await gitForUser([...settings, 'switch', '--quiet', '--no-track', '--force-create', branch, tip])) === 0) return;
  throw new Failure(
    `cannot switch to '${branch}'`,
    "if a filter or hook failed, git may have changed files already: see 'git status'",
  );
}

/** Warns of remarks on earlier revisions that are unresolved but do not appear in the checked-out files. */
async function warnAboutMissingRemarks(
  backend: RequestBackend,
  { name, revision, reviews }: RequestDetail,
): Promise<void> {
  if (revision === 1 || reviews === 0) return;
  const { remarks, outdatedRemarks } = await backend.call('show', { request: name });
  const leftOut = [...remarks, ...outdatedRemarks].filter(({ id }) => id !== undefined);
  if (leftOut.length > 0)
    printWarning(
      `the branch lacks ${formatCount(leftOut.length, 'remark')} of earlier revisions: see 'git pr show ${name}'`,
    );
}
