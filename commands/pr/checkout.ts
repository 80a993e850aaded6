import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { applyMbox } from '../../shared/git/am.ts';
import { listCommits } from '../../shared/git/format-patch.ts';
import { contains, copyObjects, existingObjects } from '../../shared/git/objects.ts';
import { isBranchName, type Oid, shortOid } from '../../shared/git/refs.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { currentUser } from '../../shared/git/user.ts';
import { resolveCommit, type WorkingRepository } from '../../shared/git/working.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import type { RequestBackend } from './client/backend/request-backend.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch, saveBranchState, savedTip } from './client/branch/branch-state.ts';
import { saveEditCount } from './client/branch/edit-count.ts';
import { areAllCommitsSent } from './client/branch/match-by-content.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { findTargetTip, withLocalScratch } from './client/working-repository.ts';
import type { RequestDetail, SeriesView } from './operations/results.ts';
import { printOptions, printParams } from './options.ts';
import { LFS_WARNING } from './series/inspect.ts';
import { type Pushed, restore } from './series/restore-commits.ts';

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
    'dry-run': dryRun,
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

      const current = await currentBranch(context);
      const own = !suggestion && current && savedTip(context, current, detail) !== undefined ? current : undefined;
      const branch =
        values.branch ?? own ?? `pr/${detail.name.split('/').at(-1)}${suggestion ? `-suggestion-${suggestion}` : ''}`;
      if (!(await isBranchName(branch))) throw new UsageError(`'${branch}' is not a branch name`);
      const part = (part: 'commits' | 'reviews'): Promise<Buffer> => backend.print({ request, revision, part });
      const pushed = series?.head
        ? { head: series.head, bundle: await part('commits'), reviews: await part('reviews') }
        : undefined;
      const starts = await findStartCommits(repository, backend, detail, series);
      const made = await buildCommits(repository, starts, { mbox, pushed }, detail);
      const old = await resolveCommit(repository, HEADS + branch);
      // Making the same commits anew would only change their ids and drop their signatures.
      const tip = old !== undefined && !pushed && (await areSameCommits(old, made)) ? old : made;
      const replaces = old !== undefined && !(await contains(repository, tip, old));
      const noted = savedTip(context, branch, detail);
      const mayLose = replaces && old !== noted && !values.force;
      if (mayLose && !(await areAllCommitsSent(repository, backend, detail, old, [tip, noted]))) {
        throw new Failure(
          `the branch '${branch}' has commits that ${detail.name} does not`,
          "send them first, choose another branch with '--branch <name>', or drop them with '--force'",
        );
      }

      const what = `${suggestion ? `suggestion ${suggestion}` : `revision ${revision}`} of ${detail.name}`;
      if (values['dry-run']) return printLine(`would put ${what} on ${branch}`);
      // Git LFS would stop halfway at a pointer whose content it cannot get.
      const hasPointers = series?.warnings.some((one) => one.includes(LFS_WARNING)) || mbox.includes('\n+oid sha256:');
      const settings = hasPointers ? ['-c', 'lfs.skipDownloadErrors=true'] : [];
      if ((await gitForUser([...settings, 'switch', '--quiet', '--no-track', '--force-create', branch, tip])) !== 0)
        throw new Failure(
          `cannot switch to '${branch}'`,
          "if a filter or hook failed, git may have changed files already: see 'git status'",
        );
      const held = suggestion ? 'suggestion' : revision;
      await saveBranchState(context, detail, { branch, tip, revision: held, reviews: detail.reviews, seen: 0 });
      await saveEditCount(context, branch, detail);
      printLine(`${branch} has ${what} (${formatCount(series?.patches.length ?? 0, 'patch', 'patches')})`);
      if (replaces) printNotice(`${branch} was at ${shortOid(old)}`);
      for (const warning of series?.warnings ?? []) printWarning(warning);
      if (held === detail.revision) await warnAboutMissingRemarks(backend, detail);
    }),
});

/** Whether two tips have the same trees, authors and messages since they parted. */
async function areSameCommits(one: Oid, other: Oid): Promise<boolean> {
  const since = async (tip: Oid, rest: Oid): Promise<string> =>
    JSON.stringify((await listCommits([tip, `^${rest}`])).map(({ tree, text }) => [tree, text]));
  return (await since(one, other)) === (await since(other, one));
}

/** The branch shows every other remark in its files. */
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

/** The commits to try the patches on, the best first. */
async function findStartCommits(
  repository: WorkingRepository,
  backend: RequestBackend,
  detail: RequestDetail,
  series?: SeriesView,
): Promise<Oid[]> {
  const { target, targetTip } = detail;
  if (targetTip && (await existingObjects(repository, [targetTip])).length === 0)
    await backend.fetchBranch(repository, detail.repository, target, targetTip);
  const tip =
    (await findTargetTip(repository, { branch: target, tip: targetTip })) ?? (await resolveCommit(repository, 'HEAD'));
  // On top of a target that has them already, the patches would vanish.
  const starts = detail.status === 'accepted' ? [series?.base, tip] : [tip, series?.base];
  return existingObjects(repository, [...new Set(starts.flatMap((oid) => oid ?? []))]);
}

/** Made aside, so that a conflict leaves no half-done `git am` behind. */
function buildCommits(
  repository: WorkingRepository,
  starts: readonly Oid[],
  { mbox, pushed }: { readonly mbox: Buffer; readonly pushed: Pushed | undefined },
  { name, target }: RequestDetail,
): Promise<Oid> {
  return withLocalScratch({ repository }, async (scratch) => {
    const [committer, reasons] = [await currentUser(), [] as string[]];
    for (const start of pushed ? starts : []) {
      const head = pushed && (await restore(scratch, pushed, start, committer));
      if (head) return copyObjects(repository, scratch, [head]).then(() => head);
    }
    if (pushed)
      printWarning(
        `the commits that were pushed build on history that ${target} lacks, so these are made from their patches`,
      );
    for (const start of starts) {
      const applied = await applyMbox(scratch, start, mbox, committer);
      if (applied.applies) {
        if (reasons.length > 0)
          printWarning(`${name} no longer applies to ${target}, so it is on ${shortOid(start)}, where it was made`);
        await copyObjects(repository, scratch, [applied.tip]);
        return applied.tip;
      }
      reasons.push(applied.reason);
    }
    throw new Failure(
      `${name} does not apply to ${target}: ${reasons[0] ?? 'this repository has no commits'}`,
      `to resolve the conflicts yourself, run 'git pr print ${name} | git am -3'`,
    );
  });
}
