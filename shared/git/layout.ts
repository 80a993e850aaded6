import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { listIfPresent, readIfPresent, unlessMissing } from '../files/read-write.ts';

// What gitrepository-layout(5) lets us read from file names and a few small files, without starting git.

export interface LinkedWorktree {
  readonly id: string;
  /** Its own part of the repository, under `worktrees/`. */
  readonly gitDir: string;
  /** Where git last knew it to be. */
  readonly folder: string | undefined;
  readonly locked: boolean;
}

export function isGitDir(path: string): boolean {
  return ['HEAD', 'objects', 'refs'].every((part) => existsSync(join(path, part)));
}

/** The git directory that a folder's `.git` is, or names. */
export function dotGitOf(folder: string): string | undefined {
  const dotGit = join(folder, '.git');
  const stats = unlessMissing(() => statSync(dotGit));
  const named = stats?.isFile() ? /^gitdir: (.+?)\r?\n*$/s.exec(readIfPresent(dotGit) ?? '')?.[1] : stats && dotGit;
  return named && unlessMissing(() => realpathSync(resolve(folder, named)));
}

/** The git directory that all worktrees share, for a worktree or a bare repository at `path`. */
export function gitDirAt(path: string): string | undefined {
  const own = dotGitOf(path) ?? path;
  const common = resolve(own, readIfPresent(join(own, 'commondir'))?.trim() ?? '.');
  return isGitDir(common) ? realpathSync(common) : undefined;
}

/** The `objects` folders of other repositories that this one reads from. */
export function alternatesOf(commonDir: string): string[] {
  const objects = join(commonDir, 'objects');
  const paths = (readIfPresent(join(objects, 'info', 'alternates')) ?? '').split('\n').filter(Boolean);
  return paths.flatMap((path) => unlessMissing(() => realpathSync(resolve(objects, path))) ?? []);
}

export function linkedWorktrees(commonDir: string): LinkedWorktree[] {
  return listIfPresent(join(commonDir, 'worktrees')).flatMap((id) => {
    const gitDir = join(commonDir, 'worktrees', id);
    if (!existsSync(join(gitDir, 'HEAD'))) return [];
    const dotGit = readIfPresent(join(gitDir, 'gitdir'))?.replace(/\r?\n$/, '');
    const folder = dotGit ? dirname(resolve(gitDir, dotGit)) : undefined;
    return [{ id, gitDir, folder, locked: existsSync(join(gitDir, 'locked')) }];
  });
}

/** The git directories of a repository's submodules at any depth, those of its worktrees too, checked out or not. */
export function submoduleGitDirs(commonDir: string): string[] {
  const search = (folder: string): string[] =>
    (unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [])
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => join(folder, name))
      // A submodule's name may have slashes.
      .flatMap((path) => (isGitDir(path) ? [path, ...submoduleGitDirs(path)] : search(path)));
  return [commonDir, ...linkedWorktrees(commonDir).map(({ gitDir }) => gitDir)].flatMap((gitDir) =>
    search(join(gitDir, 'modules')),
  );
}

const OPERATIONS = [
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

/** The operation that has been started in a worktree and not finished. */
export function unfinishedOperation(gitDir: string): string | undefined {
  // git leaves the folder of a merge of notes behind, empty.
  const isThere = (file: string): boolean =>
    file.endsWith('/') ? listIfPresent(join(gitDir, file)).length > 0 : existsSync(join(gitDir, file));
  return OPERATIONS.find(([file]) => isThere(file))?.[1];
}
