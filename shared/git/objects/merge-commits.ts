import { extractErrorReason } from '../exec/error-output.ts';
import { type ApplyResult, firstConflictIn, type Ident, identEnvironment } from '../patches/apply-mbox.ts';
import type { Oid } from '../refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../temp-repo/scratch-repository.ts';
import { mergeBase } from './history-queries.ts';

interface MergeOptions {
  readonly tip: Oid;
  readonly head: Oid;
  readonly message: string;
  /** Makes a merge commit even if a fast-forward is possible. */
  readonly noFastForward?: boolean | undefined;
}

/** Merges `head` into `tip` as `git merge` does: by a fast-forward if possible, and otherwise with a merge commit. */
export async function mergeCommits(
  scratch: ScratchRepository,
  { tip, head, message, noFastForward }: MergeOptions,
  committer?: Ident,
): Promise<ApplyResult> {
  const base = await mergeBase(scratch, tip, head);
  if (base === tip && !noFastForward) return { applies: true, tip: head };
  if (base === head) return { applies: true, tip };
  const { code, stdout, stderr } = await scratch.git(['merge-tree', '--write-tree', tip, head], { expect: 'any' });
  const output = stdout.toString();
  if (code !== 0)
    return { applies: false, reason: firstConflictIn(output) ?? extractErrorReason(stderr), damaged: false };
  const tree = output.split('\n', 1)[0] ?? '';
  // A merge that changes no file gets no commit.
  if (tree === (await treeOf(scratch, tip))) return { applies: true, tip };
  const env = { ...identEnvironment('AUTHOR', committer), ...identEnvironment('COMMITTER', committer) };
  const merge = await gitInScratch(scratch, ['commit-tree', '-p', tip, '-p', head, tree], { input: message, env });
  return { applies: true, tip: merge };
}

/** Returns the id of a commit's tree. */
export function treeOf(scratch: ScratchRepository, commit: Oid): Promise<Oid> {
  return gitInScratch(scratch, ['rev-parse', '--verify', `${commit}^{tree}`]);
}
