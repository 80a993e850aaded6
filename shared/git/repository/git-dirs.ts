import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { listIfPresent, readIfPresent, unlessMissing } from '../../files/read-write.ts';

// These functions inspect a repository through its files (see gitrepository-layout(5)), without starting git.

/** A worktree that was added with `git worktree add`. */
export interface LinkedWorktree {
  readonly id: string;
  /** The worktree's own git directory, under `worktrees/`. */
  readonly gitDir: string;
  /** The worktree's folder as git has recorded it. It may have been moved or deleted since. */
  readonly folder: string | undefined;
  readonly locked: boolean;
}

/** Checks whether a folder has the files of a git directory. */
export function isGitDir(path: string): boolean {
  return ['HEAD', 'objects', 'refs'].every((part) => existsSync(join(path, part)));
}

/** Returns the real path of a folder's `.git` directory, or of the directory that its `.git` file names. */
export function dotGitOf(folder: string): string | undefined {
  const dotGit = join(folder, '.git');
  const stats = unlessMissing(() => statSync(dotGit));
  if (!stats) return undefined;
  const target = stats.isFile() ? /^gitdir: (.+?)\r?\n*$/s.exec(readIfPresent(dotGit) ?? '')?.[1] : dotGit;
  return target && unlessMissing(() => realpathSync(resolve(folder, target)));
}

/** Returns the git directory that all worktrees share, for the worktree or bare repository at `path`. */
export function gitDirAt(path: string): string | undefined {
  const worktreeGitDir = dotGitOf(path) ?? path;
  const commonDir = resolve(worktreeGitDir, readIfPresent(join(worktreeGitDir, 'commondir'))?.trim() ?? '.');
  return isGitDir(commonDir) ? realpathSync(commonDir) : undefined;
}

/** Returns the `objects` folders of the other repositories that this one reads objects from. */
export function alternatesOf(commonDir: string): string[] {
  const objects = join(commonDir, 'objects');
  const paths = (readIfPresent(join(objects, 'info', 'alternates')) ?? '').split('\n').filter(Boolean);
  return paths
    .map((path) => unlessMissing(() => realpathSync(resolve(objects, path))))
    .filter((path) => path !== undefined);
}

/** Lists a repository's linked worktrees, including those whose folder is gone. */
export function linkedWorktrees(commonDir: string): LinkedWorktree[] {
  const worktrees: LinkedWorktree[] = [];
  for (const id of listIfPresent(join(commonDir, 'worktrees'))) {
    const gitDir = join(commonDir, 'worktrees', id);
    if (!existsSync(join(gitDir, 'HEAD'))) continue;
    const dotGit = readIfPresent(join(gitDir, 'gitdir'))?.replace(/\r?\n$/, '');
    const folder = dotGit ? dirname(resolve(gitDir, dotGit)) : undefined;
    worktrees.push({ id, gitDir, folder, locked: existsSync(join(gitDir, 'locked')) });
  }
  return worktrees;
}

/** Lists the git directories of the submodules of a repository and its worktrees, at any depth, checked out or not. */
export function submoduleGitDirs(commonDir: string): string[] {
  const search = (folder: string): string[] =>
    (unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [])
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => join(folder, name))
      // A submodule's name may contain slashes, so its git directory can be several folders down.
      .flatMap((path) => (isGitDir(path) ? [path, ...submoduleGitDirs(path)] : search(path)));
  return [commonDir, ...linkedWorktrees(commonDir).map(({ gitDir }) => gitDir)].flatMap((gitDir) =>
    search(join(gitDir, 'modules')),
  );
}

/** The file or folder that marks each unfinished operation, and the operation's name. The first match counts. */
const OPERATION_MARKERS = [
  ['rebase-apply/applying', 'git am'],
  ['rebase-apply', 'a rebase'],
  ['rebase-merge', 'a rebase'],
  ['MERGE_HEAD', 'a merge'],
  ['sequencer', 'a cherry-pick or revert'],
  ['CHERRY_PICK_HEAD', 'a cherry-pick'],
  ['REVERT_HEAD', 'a revert'],
  ['BISECT_LOG', 'a bisection'],
  ['NOTES_MERGE_WORKTREE/', 'a merge of notes'],
] as const;

/** Returns the name of the operation, such as "a rebase", that was started in a worktree and not finished. */
export function findUnfinishedOperation(gitDir: string): string | undefined {
  // A marker that ends in a slash must have content, since git leaves that folder behind empty.
  const hasMarker = (file: string): boolean =>
    file.endsWith('/') ? listIfPresent(join(gitDir, file)).length > 0 : existsSync(join(gitDir, file));
  return OPERATION_MARKERS.find(([file]) => hasMarker(file))?.[1];
}
