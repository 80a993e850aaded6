import type { BigIntStats } from 'node:fs';
import { join, relative } from 'node:path';
import type { Config } from '../git/config/config.ts';
import { readBlobs } from '../git/exec/run-bytes.ts';
import { gitDirAt } from '../git/repository/git-dirs.ts';
import { type BytePath, bytePathToText, fileInWorktree, toBytePath } from '../git/worktree/byte-paths.ts';
import type { Worktree } from '../git/worktree/read-only.ts';
import { DELETED_MODE, readFilterAttributes, readWorktreeStatus, type WorktreeStatus } from '../git/worktree/status.ts';
import { hasBackupName } from '../hub/sources.ts';
import { shortHash } from '../text/hash.ts';
import type { LeftOutFile, LeftOutReason } from './left-out.ts';
import { gitModeOf, hashFile, holdsPrivateKey, readStart, statFile } from './read-file.ts';
import { findUntrackedToLeaveOut } from './select-untracked.ts';
import type { SnapshotSettings } from './settings.ts';

/** A file of the worktree that a snapshot would hold. */
export interface InspectedFile {
  readonly path: BytePath;
  readonly mode: string;
  /** Its metadata from before it was read. Undefined for a deleted file. */
  readonly stats: BigIntStats | undefined;
  readonly sha256: string;
  /** Whether it is to be stored as LFS content. */
  readonly isLfs: boolean;
}

/** What a snapshot of a worktree would hold now, and what it would leave out. */
export interface WorktreeInspection {
  readonly status: WorktreeStatus;
  readonly unstaged: readonly InspectedFile[];
  readonly untracked: readonly InspectedFile[];
  readonly leftOut: readonly LeftOutFile[];
  /** A hash of all that the snapshot would hold. Undefined if there is nothing to save. */
  readonly digest: string | undefined;
}

interface Candidate {
  readonly path: BytePath;
  /** The mode that git has reported, for a tracked file. */
  readonly mode?: string;
  readonly stats: BigIntStats | undefined;
}

/** The first line of an LFS pointer. */
export const LFS_POINTER_START = 'version https://git-lfs.github.com/spec/v1\n';

/** Reads a worktree's uncommitted work. It writes nothing, and runs none of the programs that `config` can name. */
export async function inspectWorktree(
  worktree: Worktree,
  config: Config,
  settings: SnapshotSettings,
): Promise<WorktreeInspection> {
  const status = await readWorktreeStatus(worktree, config);
  const ownPrefixes = settings.ownFolders.map((folder) => toBytePath(`${relative(worktree.workTree, folder)}/`));
  const allUntracked = status.untracked.filter((path) => !ownPrefixes.some((prefix) => path.startsWith(prefix)));
  const untrackedPaths = allUntracked.filter((path) => !path.endsWith('/'));
  const presentPaths = status.unstaged.filter(({ mode }) => mode !== DELETED_MODE).map(({ path }) => path);
  const filters = await readFilterAttributes(worktree, config, [...presentPaths, ...untrackedPaths]);
  const reader = new FileReader(
    worktree,
    filters,
    config.some(({ key }) => key.startsWith('filter.lfs.')),
  );

  const changed = await reader.read(reader.candidates(status.unstaged));
  const unstaged = await withoutUnchangedLfsFiles(worktree, status, changed);
  const candidates = reader.candidates(untrackedPaths.map((path) => ({ path })));
  const untracked = await reader.read(reader.selectUntracked(candidates, settings));
  for (const folder of allUntracked.filter((path) => path.endsWith('/'))) {
    if (!hasOwnBackup(join(worktree.workTree, bytePathToText(folder)))) reader.leaveOut(folder, 'repository');
  }

  const leftOut = reader.leftOut.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  return { status, unstaged, untracked, leftOut, digest: digestOf(status, unstaged, untracked) };
}

/** Reads the files that a snapshot can hold, and collects the others in `leftOut`. */
class FileReader {
  readonly leftOut: LeftOutFile[] = [];
  readonly #workTree: string;
  readonly #filters: ReadonlyMap<BytePath, string>;
  readonly #usesLfs: boolean;

  constructor({ workTree }: Worktree, filters: ReadonlyMap<BytePath, string>, usesLfs: boolean) {
    this.#workTree = workTree;
    this.#filters = filters;
    this.#usesLfs = usesLfs;
  }

  leaveOut(path: BytePath, reason: LeftOutReason, tracked = false): void {
    this.leftOut.push({ path: bytePathToText(path), reason, tracked });
  }

  /** Looks the files up, and leaves out those with a filter that we cannot apply. */
  candidates(files: readonly { path: BytePath; mode?: string }[]): Candidate[] {
    const candidates: Candidate[] = [];
    for (const { path, mode } of files) {
      try {
        const stats = mode === DELETED_MODE ? undefined : statFile(this.#fileAt(path));
        const isStorable = stats?.isFile() || stats?.isSymbolicLink();
        // A git-crypt file, for one, would be stored as plain text.
        if (stats?.isFile() && (this.#filters.get(path) ?? 'lfs') !== 'lfs')
          this.leaveOut(path, 'filter', mode !== undefined);
        else if (isStorable) candidates.push({ path, mode, stats });
        else if (mode !== undefined) candidates.push({ path, mode: DELETED_MODE, stats: undefined });
      } catch {
        this.leaveOut(path, 'unreadable', mode !== undefined);
      }
    }
    return candidates;
  }

  selectUntracked(candidates: readonly Candidate[], settings: SnapshotSettings): Candidate[] {
    const files = candidates.map((candidate) => ({
      ...candidate,
      name: bytePathToText(candidate.path),
      size: Number(candidate.stats?.size),
      holdsPrivateKey: () =>
        candidate.stats !== undefined && holdsPrivateKey(this.#fileAt(candidate.path), candidate.stats),
    }));
    const reasons = findUntrackedToLeaveOut(files, settings);
    for (const [{ path }, reason] of reasons) this.leaveOut(path, reason);
    return files.filter((file) => !reasons.has(file));
  }

  async read(candidates: readonly Candidate[]): Promise<InspectedFile[]> {
    const files: InspectedFile[] = [];
    for (const { path, mode, stats } of candidates) {
      try {
        if (!stats) files.push({ path, mode: DELETED_MODE, stats, sha256: '', isLfs: false });
        else {
          const sha256 = await hashFile(this.#fileAt(path), stats);
          files.push({ path, mode: mode ?? gitModeOf(stats), stats, sha256, isLfs: this.#isLfsContent(path, stats) });
        }
      } catch {
        this.leaveOut(path, 'unreadable', mode !== undefined);
      }
    }
    return files;
  }

  /** As git-lfs does, this leaves an empty file and a file that is a pointer already as they are. */
  #isLfsContent(path: BytePath, stats: BigIntStats): boolean {
    if (!this.#usesLfs || this.#filters.get(path) !== 'lfs' || !stats.isFile() || stats.size === 0n) return false;
    return readStart(this.#fileAt(path), LFS_POINTER_START.length) !== LFS_POINTER_START;
  }

  #fileAt(path: BytePath): Buffer {
    return fileInWorktree(this.#workTree, path);
  }
}

/** Without the LFS filter, git reports an LFS file as modified even if it has only been touched. This drops those. */
async function withoutUnchangedLfsFiles(
  worktree: Worktree,
  status: WorktreeStatus,
  files: readonly InspectedFile[],
): Promise<InspectedFile[]> {
  const lfsFiles = files.filter(({ isLfs }) => isLfs);
  const entries = new Map(status.unstaged.map((entry) => [entry.path, entry]));
  const pointers = await readBlobs(
    worktree,
    lfsFiles.map(({ path }) => entries.get(path)?.indexOid ?? 'none'),
  );
  const unchanged = lfsFiles.filter(
    ({ path, mode, sha256 }, index) =>
      mode === entries.get(path)?.indexMode && pointers[index]?.includes(`\noid sha256:${sha256}\n`),
  );
  const unchangedFiles = new Set(unchanged);
  return files.filter((file) => !unchangedFiles.has(file));
}

/** Checks whether a nested repository has a hub, or is a linked worktree of a repository that has one. */
function hasOwnBackup(folder: string): boolean {
  try {
    const gitDir = gitDirAt(folder);
    return gitDir !== undefined && hasBackupName(gitDir);
  } catch {
    return false;
  }
}

function digestOf(
  { head, staged, conflicts, intentToAdd, marked }: WorktreeStatus,
  unstaged: readonly InspectedFile[],
  untracked: readonly InspectedFile[],
): string | undefined {
  if (staged.length + conflicts.length + unstaged.length + untracked.length === 0) return undefined;
  const contents = [unstaged, untracked].map((files) => files.map(({ path, mode, sha256 }) => [path, mode, sha256]));
  const unstagedPaths = new Set(unstaged.map(({ path }) => path));
  const marks = marked.filter(({ path }) => unstagedPaths.has(path));
  return shortHash(JSON.stringify([head, staged, conflicts, intentToAdd, marks, contents]), 32);
}
