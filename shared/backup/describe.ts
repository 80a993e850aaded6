import { formatCount } from '../text/phrases.ts';

const KINDS = [
  ['heads', 'branch', 'branches'],
  ['tags', 'tag', 'tags'],
  ['notes', 'notes ref', 'notes refs'],
  ['stash', 'stash entry', 'stash entries'],
  ['detached', 'detached HEAD', 'detached HEADs'],
  ['worktree', 'worktree ref', 'worktree refs'],
  ['other', 'other ref', 'other refs'],
] as const;

/** `2 branches, 1 stash entry`, from a backup's refs, whole or without the backup's prefix. */
export function describeBackup(refs: Iterable<string>): string {
  const kinds = [...refs].map((ref) => ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, '').split('/')[0]);
  const counts = KINDS.flatMap(([kind, one, many]) => {
    const number = kinds.filter((found) => found === kind).length;
    return number > 0 ? [formatCount(number, one, many)] : [];
  });
  return counts.join(', ') || 'nothing';
}
