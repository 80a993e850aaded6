import { formatCount } from '../text/phrases.ts';
import type { Snapshot } from './state/format.ts';

/** Tells the user that backups hold uncommitted work, when a backup gets its first snapshot. */
export const FIRST_SNAPSHOT_HINTS: readonly string[] = [
  "backups now hold snapshots of uncommitted work, which go to private peers only; 'git hub snapshots' lists them",
  "to leave out untracked files, run 'git relay config set --global snapshots tracked'; 'off' takes no snapshots",
];

/** Counts a snapshot's files, as in `2 changed files and 1 untracked file`. */
export function formatSnapshotFiles({ changed, untracked }: Pick<Snapshot, 'changed' | 'untracked'>): string {
  const counts = [
    changed > 0 && formatCount(changed, 'changed file'),
    untracked > 0 && formatCount(untracked, 'untracked file'),
  ];
  return counts.filter(Boolean).join(' and ') || 'no files';
}
