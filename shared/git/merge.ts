import { type Applied, type Ident, identity } from './am.ts';
import { reasonIn } from './errors.ts';
import { mergeBase } from './objects.ts';
import type { Oid } from './refs.ts';
import { answer, type ScratchRepository } from './scratch.ts';

/** What `git merge` makes of `head` on top of `tip`: a fast-forward if it can, and otherwise a merge commit. */
export async function mergeCommits(
  scratch: ScratchRepository,
  { tip, head, message }: { readonly tip: Oid; readonly head: Oid; readonly message: string },
  committer?: Ident,
): Promise<Applied> {
  const base = await mergeBase(scratch, tip, head);
  if (base === tip || base === head) return { applies: true, tip: base === tip ? head : tip };
  const { code, stdout, stderr } = await scratch.git(['merge-tree', '--write-tree', tip, head], { expect: 'any' });
  const output = stdout.toString();
  if (code !== 0)
    return {
      applies: false,
      reason: /^CONFLICT \([^)]*\): (.*)/m.exec(output)?.[1] ?? reasonIn(stderr),
      damaged: false,
    };
  const tree = output.split('\n', 1)[0] ?? '';
  if (tree === (await treeOf(scratch, tip))) return { applies: true, tip };
  const env = { ...identity('AUTHOR', committer), ...identity('COMMITTER', committer) };
  const merge = await answer(scratch, ['commit-tree', '-p', tip, '-p', head, tree], { input: message, env });
  return { applies: true, tip: merge };
}

export function treeOf(scratch: ScratchRepository, commit: Oid): Promise<Oid> {
  return answer(scratch, ['rev-parse', '--verify', `${commit}^{tree}`]);
}
