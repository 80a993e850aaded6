import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { GitFailure, type Repository } from '../../../../shared/git/exec/run.ts';
import { findFirstEmptyCommit, type ListedCommit, listCommits } from '../../../../shared/git/patches/format-patch.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { formatCommitsAsMbox } from '../../series/write/commits-to-mbox.ts';
import { findTargetTip, type TargetBranch } from '../working-repository.ts';

/** The operand that chooses the commits to send. */
export const rangeOperand = {
  summary: "the commits, as for git format-patch, or '-' for patches on stdin; by default this branch's own",
} as const;

/** The patches that a command is about to send. */
export interface OutgoingPatches {
  readonly mbox: Buffer;
  /** The commit at HEAD, if that is the last of the patches. */
  readonly head: Oid | undefined;
  /** The commits that the patches were made from. Empty for patches from stdin. */
  readonly commits: readonly ListedCommit[];
}

/**
 * Formats the commits in `range` as patches, or reads patches from stdin if `range` is `-`. Without a range, it takes
 * the commits of HEAD that the target branch lacks; only then is `getTarget` called.
 */
export async function collectPatches(
  context: CommandContext,
  range: string | undefined,
  getTarget: () => Promise<TargetBranch>,
): Promise<OutgoingPatches> {
  if (range === '-') return { mbox: await readStream(process.stdin), head: undefined, commits: [] };
  const { repository } = context;
  if (!repository) throw new Failure('not in a working repository', "go into one, or give '-' and pipe the patches in");
  const head = await resolveCommit(repository, 'HEAD');
  if (!head && range === undefined) throw new Failure('this branch has no commits');
  const target = range === undefined ? await getTarget() : undefined;
  const commits = target ? await listBranchCommits(repository, target) : await listRangeCommits(range ?? '');

  const last = commits.at(-1);
  if (!last) {
    throw new Failure(
      target ? `this branch has no commits that ${target.branch} lacks` : `there are no commits in '${range}'`,
      'commit your work first, or give a range such as HEAD~2..',
    );
  }
  await requireSendableAsPatches(commits, range, target?.branch);
  return { mbox: await formatCommitsAsMbox(commits), commits, head: last.oid === head ? head : undefined };
}

/** Returns a range for git. As with `git format-patch`, a single commit stands for all commits after it. */
export function toRevisionRange(text: string): string {
  return /\.\.|\^!$|\^-\d*$/.test(text) ? text : `${text}..HEAD`;
}

/** Lists the commits of HEAD that the target branch lacks. */
async function listBranchCommits(repository: Repository, target: TargetBranch): Promise<ListedCommit[]> {
  const targetTip = await findTargetTip(repository, target);
  if (targetTip) return listCommits(['HEAD', `^${targetTip}`]);
  throw new Failure(
    `cannot tell where this branch starts: there is no '${target.branch}' here`,
    "give a range such as HEAD~2.., or '--base <branch>'",
  );
}

async function listRangeCommits(range: string): Promise<ListedCommit[]> {
  try {
    return await listCommits([toRevisionRange(range)]);
  } catch (error) {
    throw error instanceof GitFailure ? new UsageError(`'${range}' is not a range of commits`).withCause(error) : error;
  }
}

/** Throws unless the commits form one line of history, without merges and without empty commits. */
async function requireSendableAsPatches(
  commits: readonly ListedCommit[],
  range: string | undefined,
  targetBranch: string | undefined,
): Promise<void> {
  const pushHint = `or send the commits as they are, with 'git push <remote> HEAD:refs/for/${targetBranch ?? '<branch>'}/<topic>'`;
  const merge = commits.find(({ parents }) => parents.length > 1);
  if (merge) {
    throw new Failure(
      `${shortOid(merge.oid)} is a merge, which patches cannot carry`,
      `make the history a straight line first, with 'git rebase ${targetBranch ?? '<base>'}'`,
      pushHint,
    );
  }
  if (commits.some(({ parents }, index) => index > 0 && parents[0] !== commits[index - 1]?.oid))
    throw new Failure(`the commits in '${range}' are not one line of history`);
  const empty = await findFirstEmptyCommit(commits);
  if (empty) {
    throw new Failure(
      `${shortOid(empty.oid)} is an empty commit, which patches cannot carry`,
      `drop it with 'git rebase --no-keep-empty ${targetBranch ?? '<base>'}'`,
      pushHint,
    );
  }
}
