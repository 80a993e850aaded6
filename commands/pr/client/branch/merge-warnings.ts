import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { splitCommitMessage } from '../../../../shared/git/patches/commit-text.ts';
import { listCommits, listCommitsWithNewChanges } from '../../../../shared/git/patches/format-patch.ts';
import { resolveCommit } from '../../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { formatCount, listFirstFew } from '../../../../shared/text/phrases.ts';
import type { RequestDetail } from '../../operations/results.ts';
import { findRequestTargetTip } from '../working-repository.ts';
import { branchStatesFor } from './branch-state.ts';
import type { CheckedOutRevision } from './checked-out-revision.ts';
import { commitKey, patchKey } from './commit-key.ts';

/**
 * Warns of the differences between a merge and the user's local branches: reviews that the merge includes but the
 * checked-out branch lacks, and local commits that the merge leaves out.
 */
export async function warningsBeforeMerge(
  context: CommandContext,
  checkedOut: CheckedOutRevision | undefined,
  detail: RequestDetail,
): Promise<string[]> {
  const warnings: string[] = [];
  if (checkedOut?.revision === detail.revision) {
    const unreadCount = detail.reviews - (checkedOut.reviews ?? detail.reviews);
    if (unreadCount > 0)
      warnings.push(
        `the merge includes ${formatCount(unreadCount, 'review')} that '${checkedOut.branch}' does not have`,
      );
  }
  const otherBranches = branchStatesFor(context, detail).filter(({ branch }) => branch !== checkedOut?.branch);
  for (const state of checkedOut ? [checkedOut, ...otherBranches] : otherBranches) {
    const subjects = await unsentCommitSubjects(context, state, detail);
    if (subjects.length === 0) continue;
    const count = formatCount(subjects.length, 'unsent commit');
    const examples = listFirstFew(subjects.map((subject) => `'${subject}'`));
    warnings.push(`the merge leaves out ${count} on '${state.branch ?? 'HEAD'}': ${examples}`);
  }
  return warnings;
}

/** Returns the subjects of a branch's commits that neither the request nor its target branch has. */
async function unsentCommitSubjects(
  { repository }: CommandContext,
  { branch, tip }: CheckedOutRevision,
  detail: RequestDetail,
): Promise<string[]> {
  const head = repository && (await resolveCommit(repository, branch === undefined ? 'HEAD' : HEADS + branch));
  if (!repository || !head || head === tip) return [];
  const targetTip = await findRequestTargetTip(repository, detail);
  const [sentTip] = await existingObjects(repository, tip ? [tip] : []);
  const boundaries = [targetTip, sentTip].filter((oid) => oid !== undefined);
  if (boundaries.length === 0) return [];
  const commits = await listCommits([head, ...boundaries.map((oid) => `^${oid}`)]);
  // After a rebase or an amendment, only the diffs can tell which commits are new.
  const changed =
    sentTip && !(await containsCommit(repository, head, sentTip))
      ? new Set(await listCommitsWithNewChanges(sentTip, head))
      : undefined;
  const sentKeys = new Set(detail.revisions.flatMap(({ patches }) => patches.map(patchKey)));
  return commits
    .filter((commit) => (changed ? changed.has(commit.oid) : !sentKeys.has(commitKey(commit))))
    .map(({ text }) => splitCommitMessage(text).subject);
}
