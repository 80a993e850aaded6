import { forgottenCommits } from '../../../shared/attic/tombstone.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, type Refs, refsUnder, shortOid, shortRef } from '../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../shared/git/worktree/working-repository.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import type { GitArguments } from '../arguments/git-arguments.ts';
import { chosenPullMode } from './pull-mode.ts';

interface BranchToCheck {
  readonly ref: string;
  readonly hubRefs: Refs;
  /** The branch's former tips, which the hub keeps in the attic. */
  readonly atticTips: readonly Oid[];
  readonly userArguments: GitArguments;
}

/**
 * Throws if the local branch still has commits that were rewritten, dropped or forgotten in the hub, since a merge
 * would bring them back. A rebase is always allowed. If the user has explicitly chosen to merge, it only warns, unless
 * a commit was forgotten. The hub's tip must have been fetched.
 */
export async function checkForDroppedCommits(
  { repository, config }: RepositoryContext,
  hub: Hub,
  { ref, hubRefs, atticTips, userArguments }: BranchToCheck,
): Promise<void> {
  if (atticTips.length === 0) return;
  const hubTip = hubRefs.get(ref);
  const localTip = await resolveCommit(repository, ref);
  if (!hubTip || !localTip || localTip === hubTip) return;

  const localCommits = await commitsOnlyIn(repository, [localTip], [hubTip]);
  const forgotten = await forgottenCommits(hub, hubRefs);
  // A commit that is on another of the hub's branches was moved, not dropped.
  const dropped = new Set(await commitsOnlyIn(hub, atticTips, refsUnder(hubRefs, HEADS).values()));
  const newestDropped = localCommits.find((commit) => dropped.has(commit) || forgotten.has(commit));
  const mode = chosenPullMode(config, ref, userArguments);
  if (newestDropped === undefined || mode === 'rebase') return;

  const name = shortRef(ref);
  const commit = shortOid(newestDropped);
  const rebaseHint = `to drop it and keep your later commits, run 'git rebase --onto ${HUB_REMOTE}/${name} ${commit}'`;
  if (localCommits.some((oid) => forgotten.has(oid))) {
    throw new Failure(`'${name}' still has ${commit}, which was forgotten in the hub`, rebaseHint);
  }
  const problem = `'${name}' still has ${commit}, which was rewritten or dropped in the hub`;
  if (mode !== 'merge') throw new Failure(problem, rebaseHint, "to bring it back, run 'git relay pull --no-rebase'");
  printWarning(`${problem}; the next push brings it back`);
}
