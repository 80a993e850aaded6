import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { gitDirAt } from '../git/repository/git-dirs.ts';

// Tells a copy of a repository from the original. A copy has the same files, names and settings, but other inodes.
// A disk image keeps the inodes too. That kind of copy is detected later, when a peer has changes to the backup that
// this machine did not make.

/**
 * Returns `<inode of the home folder> <inode of the git directory>` for the repository at `path`, or undefined if there
 * is no repository. The hub's config records this text for each source.
 */
export function readInodes(path: string): string | undefined {
  const gitDir = gitDirAt(path);
  return gitDir && `${inodeOf(homedir())} ${inodeOf(gitDir)}`;
}

/**
 * Checks whether the whole home folder has been copied since the inodes were recorded. Both inodes must differ: the git
 * directory's alone proves nothing, since some file systems, such as exFAT, renumber their files at each mount.
 */
export function isOnCopiedHome(recordedInodes: string | undefined, currentInodes: string | undefined): boolean {
  if (recordedInodes === undefined || currentInodes === undefined) return false;
  const recorded = parseInodes(recordedInodes);
  const current = parseInodes(currentInodes);
  return current.home !== recorded.home && current.gitDir !== recorded.gitDir;
}

/** Checks whether the repository at `newPath` was copied, and not moved, from the one that used to be at `oldPath`. */
export function wasCopiedNotMoved(oldPath: string, recordedInodes: string | undefined, newPath: string): boolean {
  const currentInodes = readInodes(newPath);
  if (recordedInodes === undefined || currentInodes === undefined) return false;
  if (parseInodes(recordedInodes).gitDir === parseInodes(currentInodes).gitDir) return false;
  if (isOnCopiedHome(recordedInodes, currentInodes)) return true;
  // A move keeps the inode only within one file system, so only there does a new inode prove a copy.
  return statSync(nearestExistingParent(oldPath)).dev === statSync(newPath).dev;
}

function inodeOf(folder: string): bigint {
  return statSync(folder, { bigint: true, throwIfNoEntry: false })?.ino ?? 0n;
}

function parseInodes(inodes: string): { home: string | undefined; gitDir: string | undefined } {
  const [home, gitDir] = inodes.split(' ');
  return { home, gitDir };
}

function nearestExistingParent(path: string): string {
  let parent = dirname(path);
  while (!existsSync(parent)) parent = dirname(parent);
  return parent;
}
