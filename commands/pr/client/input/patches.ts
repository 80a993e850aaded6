import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { firstEmpty, type ListedCommit, listCommits } from '../../../../shared/git/format-patch.ts';
import { existingObjects } from '../../../../shared/git/objects.ts';
import { type Oid, readRefs, shortOid } from '../../../../shared/git/refs.ts';
import { GitFailure, type Repository } from '../../../../shared/git/run.ts';
import { resolveCommit } from '../../../../shared/git/working.ts';
import { type Context, HUB_REMOTE } from '../../../../shared/hub/context.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { collect } from '../../../../shared/process/bytes.ts';
import { mboxFor } from '../../series/format.ts';

export const rangeOperand = {
  summary: "the commits, as for git format-patch, or '-' for patches on stdin; by default this branch's own",
} as const;

export interface TargetBranch {
  readonly branch: string;
  /** Where the backend has it. */
  readonly tip: Oid | null;
}

export interface OutgoingPatches {
  readonly mbox: Buffer;
  /** Set when they are the commits up to HEAD. */
  readonly head: Oid | undefined;
  /** None for patches from stdin. */
  readonly commits: readonly ListedCommit[];
}

export async function collectPatches(
  context: Context,
  range: string | undefined,
  target: () => Promise<TargetBranch>,
): Promise<OutgoingPatches> {
  if (range === '-') return { mbox: await collect(process.stdin), head: undefined, commits: [] };
  const { repository } = context;
  if (!repository) throw new Failure('not in a working repository', "go into one, or give '-' and pipe the patches in");
  const head = await resolveCommit(repository, 'HEAD');
  if (!head && range === undefined) throw new Failure('this branch has no commits');
  const known = range === undefined ? await target() : undefined;
  const revisions = known ? ['HEAD', ...(await ownCommitsEndAt(repository, known))] : [toRevisionRange(range ?? '')];
  const commits = await listCommits(revisions).catch((error) => {
    throw error instanceof GitFailure && range !== undefined
      ? new UsageError(`'${range}' is not a range of commits`)
      : error;
  });

  const [first, last] = [commits[0], commits.at(-1)];
  if (!first || !last) {
    throw new Failure(
      known ? `this branch has no commits that ${known.branch} lacks` : `there are no commits in '${range}'`,
      'commit your work first, or give a range such as HEAD~2..',
    );
  }
  const asTheyAre = `or send the commits as they are, with 'git push <remote> HEAD:refs/for/${known?.branch ?? '<branch>'}/<topic>'`;
  const merge = commits.find(({ parents }) => parents.length > 1);
  if (merge) {
    throw new Failure(
      `${shortOid(merge.oid)} is a merge, which patches cannot carry`,
      `make the history a straight line first, with 'git rebase ${known?.branch ?? '<base>'}'`,
      asTheyAre,
    );
  }
  if (commits.some(({ parents }, index) => index > 0 && parents[0] !== commits[index - 1]?.oid))
    throw new Failure(`the commits in '${range}' are not one line of history`);
  const empty = await firstEmpty(commits);
  if (empty) {
    throw new Failure(
      `${shortOid(empty.oid)} is an empty commit, which patches cannot carry`,
      `drop it with 'git rebase --no-keep-empty ${known?.branch ?? '<base>'}'`,
      asTheyAre,
    );
  }
  return { mbox: await mboxFor(commits), commits, head: last.oid === head ? head : undefined };
}

/** What this repository knows of the target branch, the most trustworthy first. The local branch comes apart. */
export async function knownTips(
  repository: Repository,
  { branch, tip }: TargetBranch,
): Promise<{ shared: Oid[]; local?: Oid }> {
  const tracking = ['upstream', 'origin', HUB_REMOTE].map((remote) => `refs/remotes/${remote}/${branch}`);
  const [refs, there] = await Promise.all([
    readRefs(repository, HEADS + branch, ...tracking),
    existingObjects(repository, tip ? [tip] : []),
  ]);
  // The backend's own tip settles it. A tracking ref may be that of a fork or a private hub, which has our commits too.
  const shared = there.length > 0 ? there : tracking.flatMap((ref) => refs.get(ref) ?? []).slice(0, 1);
  return { shared, local: refs.get(HEADS + branch) };
}

async function ownCommitsEndAt(repository: Repository, target: TargetBranch): Promise<string[]> {
  const { shared, local } = await knownTips(repository, target);
  const end = shared[0] ?? local;
  if (end) return [`^${end}`];
  throw new Failure(
    `cannot tell where this branch starts: there is no '${target.branch}' here`,
    "give a range such as HEAD~2.., or '--base <branch>'",
  );
}

/** As for `git format-patch`, one commit alone stands for everything since. */
export function toRevisionRange(text: string): string {
  return /\.\.|\^!$|\^-\d*$/.test(text) ? text : `${text}..HEAD`;
}
