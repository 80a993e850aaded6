import type { PathChange } from '../../../../shared/git/patches/rewrite-commits.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';

/** What a commit does to one file. */
export interface FileChange extends PathChange {
  /** The number of remarks that it adds, less the number that it removes. */
  readonly remarkDelta: number;
  /** Whether it changes anything besides lines with remarks. */
  readonly changesCode: boolean;
}

/** One commit of a series that has been applied. */
export interface SeriesCommit {
  readonly commit: Oid;
  /** The author, as `Name <address>`. */
  readonly author: string;
  readonly isReview: boolean;
  readonly changes: readonly FileChange[];
}

/** A commit that stays, with its own changes followed by those that are folded into it. */
export interface KeptCommit {
  readonly original: SeriesCommit;
  readonly changes: FileChange[];
  /** The other people whose changes to the code are folded into it. */
  readonly coAuthors: Set<string>;
}

/**
 * Decides how reviews and their answers are folded into the other commits. An answer is a commit that changes a file
 * while that file has a remark. Each changed file goes into the last earlier commit that stays and has changed that
 * file, or else into the last one that stays. No commit in between has touched the file, so there are no conflicts.
 */
export function planFold(commits: readonly SeriesCommit[]): KeptCommit[] {
  const kept: KeptCommit[] = [];
  /** For each path, the position in `kept` of the commit that has its latest content. */
  const owners = new Map<string, number>();
  const remarkCounts = new Map<string, number>();
  for (const commit of commits) {
    const isAnswer = commit.changes.some(({ path }) => remarkCounts.get(path));
    const isFolded = kept.length > 0 && (commit.isReview || isAnswer);
    if (!isFolded) kept.push({ original: commit, changes: [], coAuthors: new Set() });
    const last = kept.length - 1;
    // A new file may be a renamed one, and must then appear in the commit in which the old name disappears.
    const deleted = commit.changes.find(({ status }) => status === 'D');
    const ownerOfNewFiles = (deleted && owners.get(deleted.path)) ?? last;
    for (const change of commit.changes) {
      const { path, status, remarkDelta, changesCode } = change;
      const position = isFolded ? (owners.get(path) ?? (status === 'A' ? ownerOfNewFiles : last)) : last;
      const owner = kept[position];
      owners.set(path, position);
      owner?.changes.push(change);
      if (changesCode && owner?.original.author !== commit.author) owner?.coAuthors.add(commit.author);
      remarkCounts.set(path, Math.max(0, (remarkCounts.get(path) ?? 0) + remarkDelta));
    }
  }
  return kept;
}
