import { lastValue } from '../../../../shared/git/config/config.ts';
import { currentUser } from '../../../../shared/git/config/user.ts';
import { refsContaining } from '../../../../shared/git/objects/history-queries.ts';
import { decodeCommitBytes } from '../../../../shared/git/patches/commit-text.ts';
import { type ListedCommit, listCommits } from '../../../../shared/git/patches/format-patch.ts';
import { resolveCommit } from '../../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { findTargetTip, type TargetBranch } from '../working-repository.ts';
import { currentBranch } from './branch-state.ts';

/** The target branch that was chosen for a new request. */
export interface TargetChoice {
  readonly target: TargetBranch;
  /** Set if the current branch has an upstream that was not chosen, although the user may have meant it. */
  readonly warning?: string;
}

/**
 * Chooses the target for the current branch: its upstream branch, or else the repository's default branch.
 * `lookUpBranch` asks the hub or the server for the tip of a branch, or without a name for its default branch.
 */
export async function chooseTarget(
  context: CommandContext,
  lookUpBranch: (branch?: string) => Promise<TargetBranch>,
): Promise<TargetChoice> {
  const { repository, config } = context;
  const defaultTarget = await lookUpBranch();
  const branch = await currentBranch(context);
  const ref = branch && lastValue(config, `branch.${branch}.merge`);
  const upstream = ref?.startsWith(HEADS) ? ref.slice(HEADS.length) : undefined;
  if (!repository || upstream === undefined || upstream === defaultTarget.branch) return { target: defaultTarget };

  if (upstream === branch) {
    // After `git push -u`, the upstream is only a copy of this branch. It is a real target only if it has commits by
    // other people.
    const [upstreamTip, defaultTip] = await Promise.all([
      resolveCommit(repository, '@{upstream}'),
      findTargetTip(repository, defaultTarget),
    ]);
    if (!upstreamTip || !defaultTip || (await listCommits(['HEAD', `^${upstreamTip}`])).length === 0)
      return { target: defaultTarget };
    const published = await listCommits([upstreamTip, `^${defaultTip}`]);
    if (published.length === 0) return { target: defaultTarget };
    if (!(await hasCommitsByOthers(published))) {
      const warning = `the request is for ${defaultTarget.branch}, and has the commits that were pushed to ${upstream} too; '--base ${upstream}' would make it one for that branch`;
      return { target: defaultTarget, warning };
    }
  }
  const target = await lookUpBranch(upstream);
  // A hub that holds only requests has no branches, so the upstream is taken although the hub lacks it.
  if (target.tip !== null || defaultTarget.tip === null) return { target };
  if (upstream === branch) return { target: defaultTarget };
  const warning = `this branch's upstream, ${upstream}, does not exist on the hub or server, so the request is for ${defaultTarget.branch} and has every commit that ${defaultTarget.branch} lacks`;
  return { target: defaultTarget, warning };
}

/**
 * Returns a warning if a series starts with somebody else's commit that is on another remote branch. The series was
 * then probably made on that branch, not on the target.
 */
export async function otherBranchWarning(
  context: CommandContext,
  commits: readonly ListedCommit[],
  target: string,
): Promise<string | undefined> {
  const [first] = commits;
  if (!context.repository || !first || commits.length === 1 || !(await hasCommitsByOthers([first]))) return undefined;
  const branch = await currentBranch(context);
  const other = (await refsContaining(context.repository, first.oid))
    .map((ref) => /^refs\/remotes\/[^/]+\/(.+)/.exec(ref)?.[1])
    .find((name) => name !== undefined && ![branch, target, 'HEAD'].includes(name));
  return (
    other && `the request is for ${target}, but starts with commits of ${other}; '--base ${other}' leaves those out`
  );
}

async function hasCommitsByOthers(commits: readonly ListedCommit[]): Promise<boolean> {
  const ownEmail = (await currentUser())?.email.toLowerCase();
  return commits.some(({ text }) => decodeCommitBytes(text.email).toLowerCase() !== ownEmail);
}
