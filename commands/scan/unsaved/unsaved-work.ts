import type { UncommittedWork } from '../../../shared/backup/uncommitted-work.ts';
import type { ScannedRepository } from '../discovery/scanned-repository.ts';

/** What a repository or a hub holds that has no copy off this machine. `--json` prints these keys as they are. */
export interface UnsavedWork {
  readonly path: string;
  readonly kind: ScannedRepository['kind'];
  /** For a hub, its own name. For a repository, the name of its hub, or null if it has none. */
  readonly hub: string | null;
  /** The number of unsaved commits. */
  readonly commits: number;
  /** The short names of the refs that hold those commits. */
  readonly refs: readonly string[];
  /** The unsaved refs to objects other than commits, and the unsaved annotated tags of commits that are saved. */
  readonly otherRefs: readonly string[];
  /** The number of unsaved stash entries. */
  readonly stashes: number;
  /** The number of unsaved attic entries. */
  readonly attic: number;
  /** The number of unsaved versions of LFS files. */
  readonly lfs: number;
  /** The number of changed files in all of `worktrees`. */
  readonly changed: number;
  /** The number of untracked paths in all of `worktrees`. */
  readonly untracked: number;
  /** The worktrees that hold uncommitted work, or cannot be checked. */
  readonly worktrees: readonly UncommittedWork[];
  /** The remotes and peers that do not count, since they are on this machine's own disk, as in `peer usb`. */
  readonly localCopies: readonly string[];
}
