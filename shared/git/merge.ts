import { type Applied, firstConflictIn, type Ident, identEnvironment } from './am.ts';
import { reasonIn } from './errors.ts';
import { mergeBase } from './objects.ts';
import type { Oid } from './refs.ts';
import { answer, type ScratchRepository } from './scratch.ts';

/** Merges `head` into `tip` as `git merge` does: by a fast-forward if possible, and otherwise with a merge commit. */
export async function mergeCommits(
  scratch: ScratchRepository,
  { tip, head, message }: { readonly tip: Oid; readonly head: Oid; readonly message: string },
  committer?: Ident,
): Promise<Applied> {
  const base = await mergeBase(scratch, tip, head);
  if (base === tip) return { applies: true, tip: head };
  if (base === head) return { applies: true, tip };
  const { code, stdout, stderr } = await scratch.git(['merge-tree', '--write-tree', tip, head], { expect: 'any' });
  const output = stdout.toString();
  if (code !== 0) return { applies: false, reason: firstConflictIn(output) ?? reasonIn(stderr), damaged: false };
  const tree = output.split('\n', 1)[0] ?? '';
  // A merge that changes no file gets no commit.
  if (tree === (await treeOf(scratch, tip))) return { applies: true, tip };
  const env = { ...identEnvironment('AUTHOR', committer), ...identEnvironment('COMMITTER', committer) };
  const merge = await answer(scratch, ['commit-tree', '-p', tip, '-p', head, tree], { input: message, env });
  return { applies: true, tip: merge };
}

/** Returns the id of a commit's tree. */
export function treeOf(scratch: ScratchRepository, commit: Oid): Promise<Oid> {
  return answer(scratch, ['rev-parse', '--verify', `${commit}^{tree}`]);
}
