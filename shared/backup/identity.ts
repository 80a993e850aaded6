import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { gitDirAt } from '../git/layout.ts';

// Tells a copy of a repository from the original. A copy has the same files, names and settings, but other inodes.
// A disk image keeps those too; its copy is found out when a peer has changes to the backup that were not made here.

/** `<inode of the home> <inode of the git directory>`, for the repository at `path`. */
export function currentInodes(path: string): string | undefined {
  const gitDir = gitDirAt(path);
  const inodeOf = (folder: string): bigint => statSync(folder, { bigint: true, throwIfNoEntry: false })?.ino ?? 0n;
  return gitDir && `${inodeOf(homedir())} ${inodeOf(gitDir)}`;
}

/** Both have to differ, since some file systems, such as exFAT, number their files anew at each mount. */
export function isOnCopiedHome(recorded: string | undefined, current: string | undefined): boolean {
  if (recorded === undefined || current === undefined) return false;
  const before = recorded.split(' ');
  return current.split(' ').every((inode, index) => inode !== before[index]);
}

/** Whether a repository is a copy of one that is no longer at `oldPath`. Within one file system, a move keeps the inode. */
export function isCopyOf(oldPath: string, recorded: string | undefined, path: string): boolean {
  const current = currentInodes(path);
  if (recorded === undefined || current === undefined || recorded.split(' ')[1] === current.split(' ')[1]) return false;
  let oldParent = dirname(oldPath);
  while (!existsSync(oldParent)) oldParent = dirname(oldParent);
  return isOnCopiedHome(recorded, current) || statSync(oldParent).dev === statSync(path).dev;
}
