import { formatCount } from '../text/phrases.ts';

/** What the refs in each folder of a backup are called, in the order in which they are listed. */
const FOLDER_LABELS = [
  { folder: 'heads', singular: 'branch', plural: 'branches' },
  { folder: 'tags', singular: 'tag', plural: 'tags' },
  { folder: 'notes', singular: 'notes ref', plural: 'notes refs' },
  { folder: 'stash', singular: 'stash entry', plural: 'stash entries' },
  { folder: 'detached', singular: 'detached HEAD', plural: 'detached HEADs' },
  { folder: 'worktree', singular: 'worktree ref', plural: 'worktree refs' },
  { folder: 'other', singular: 'other ref', plural: 'other refs' },
] as const;

/** Counts a backup's refs by kind, as in `2 branches, 1 stash entry`. Their names may include the backup's prefix. */
export function formatBackupRefCounts(refs: Iterable<string>): string {
  const folderOfEachRef = [...refs].map((ref) => ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, '').split('/')[0]);
  const phrases: string[] = [];
  for (const { folder, singular, plural } of FOLDER_LABELS) {
    const count = folderOfEachRef.filter((name) => name === folder).length;
    if (count > 0) phrases.push(formatCount(count, singular, plural));
  }
  return phrases.join(', ') || 'nothing';
}
