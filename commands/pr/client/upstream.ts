import { decodeBytes } from '../../../shared/git/commit-text.ts';
import { lastValue } from '../../../shared/git/config.ts';
import { type ListedCommit, listCommits } from '../../../shared/git/format-patch.ts';
import { refsContaining } from '../../../shared/git/objects.ts';
import { currentUser } from '../../../shared/git/user.ts';
import { resolveCommit } from '../../../shared/git/working.ts';
import type { Context } from '../../../shared/hub/context.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { currentBranch } from './branch.ts';
import { localTip } from './local.ts';
import type { Target } from './patches.ts';

export interface Choice {
  readonly target: Target;
  /** Set if the branch has an upstream that is not the target, although it might have been meant. */
  readonly warning?: string;
}

/**
 * The branch that the current one is for: its upstream, or else the repository's usual one. `lookUp` asks the hub or
 * the server where it has a branch.
 */
export async function chooseTarget(context: Context, lookUp: (branch?: string) => Promise<Target>): Promise<Choice> {
  const { repository, config } = context;
  const usual = await lookUp();
  const branch = await currentBranch(context);
  const ref = branch && lastValue(config, `branch.${branch}.merge`);
  const upstream = ref?.startsWith(HEADS) ? ref.slice(HEADS.length) : undefined;
  if (!repository || upstream === undefined || upstream === usual.branch) return { target: usual };

  if (upstream === branch) {
    // After `git push -u`, the upstream is only a copy of this branch. A shared branch has other people's commits.
    const [theirs, start] = await Promise.all([resolveCommit(repository, '@{upstream}'), localTip(repository, usual)]);
    if (!theirs || !start || (await listCommits(['HEAD', `^${theirs}`])).length === 0) return { target: usual };
    const published = await listCommits([theirs, `^${start}`]);
    if (published.length === 0) return { target: usual };
    if (!(await hasOthersCommits(published))) {
      const warning = `the request is for ${usual.branch}, and has the commits that were pushed to ${upstream} too; '--base ${upstream}' would make it one for that branch`;
      return { target: usual, warning };
    }
  }
  const target = await lookUp(upstream);
  // A hub without code has no branch at all.
  if (target.tip !== null || usual.tip === null) return { target };
  if (upstream === branch) return { target: usual };
  const warning = `this branch's upstream, ${upstream}, is not where the requests are kept, so the request is for ${usual.branch} and has every commit that ${usual.branch} lacks`;
  return { target: usual, warning };
}

/** A warning if a series starts with somebody else's commit from another shared branch, and so was probably cut from it. */
export async function otherBranchWarning(
  context: Context,
  commits: readonly ListedCommit[],
  target: string,
): Promise<string | undefined> {
  const [first] = commits;
  if (!context.repository || !first || commits.length === 1 || !(await hasOthersCommits([first]))) return undefined;
  const branch = await currentBranch(context);
  const other = (await refsContaining(context.repository, first.oid))
    .flatMap((ref) => /^refs\/remotes\/[^/]+\/(.+)/.exec(ref)?.[1] ?? [])
    .find((name) => ![branch, target, 'HEAD'].includes(name));
  return (
    other && `the request is for ${target}, but starts with commits of ${other}; '--base ${other}' leaves those out`
  );
}

async function hasOthersCommits(commits: readonly ListedCommit[]): Promise<boolean> {
  const own = (await currentUser())?.email.toLowerCase();
  return commits.some(({ text }) => decodeBytes(text.email).toLowerCase() !== own);
}
