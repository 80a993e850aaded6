import { Failure } from '../../errors/failure.ts';
import { NO_REPOSITORY_ENV, userSettingsEnv } from '../exec/environment.ts';
import { git, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';
import { dotGitOf } from './git-dirs.ts';

// The git commands that set up a working repository, its linked worktrees and its submodules from nothing.

/** Creates a repository as the user's own `git init` would, with their template and their ref format. */
export async function initRepository(folder: string, objectFormat: string, isBare: boolean): Promise<void> {
  const args = ['init', '--quiet', `--object-format=${objectFormat}`, ...(isBare ? ['--bare'] : []), '--', folder];
  await git('nowhere', args, { env: userSettingsEnv() });
}

/** Points a worktree's HEAD at a branch, which need not exist, or detaches it at a commit. */
export async function pointWorktreeHead(worktree: Repository, refOrCommit: string): Promise<void> {
  if (refOrCommit.startsWith('refs/')) await setSymbolicRef(worktree, 'HEAD', refOrCommit);
  else await git(worktree, ['update-ref', '--no-deref', 'HEAD', refOrCommit]);
}

/** Makes `ref` a symbolic ref to `target`. */
export async function setSymbolicRef(repository: Repository, ref: string, target: string): Promise<void> {
  await git(repository, ['symbolic-ref', ref, target]);
}

/** Adds an entry to the top of the stash list. Unlike `git stash store`, it needs no work tree and no identity. */
export async function pushStashEntry(repository: Repository, commit: Oid, message: string): Promise<void> {
  await git(repository, ['update-ref', '--create-reflog', '-m', message, 'refs/stash', commit]);
}

/** Adds a linked worktree without files, detached at a commit, and returns its git directory. */
export async function addEmptyWorktree(repository: Repository, folder: string, commit: Oid): Promise<string> {
  await git(repository, ['worktree', 'add', '--quiet', '--no-checkout', '--detach', '--', folder, commit]);
  const gitDir = dotGitOf(folder);
  if (gitDir === undefined) throw new Failure(`git has not created the worktree '${folder}'`);
  return gitDir;
}

/** Tells a repository where one of its linked worktrees is now. */
export async function repairWorktree(repository: Repository, folder: string): Promise<void> {
  await git(repository, ['worktree', 'repair', '--', folder]);
}

/** Moves a submodule's git directory into that of its superproject, where `git submodule update` would have put it. */
export async function absorbSubmodule(superprojectFolder: string, path: string): Promise<void> {
  const args = ['--literal-pathspecs', 'submodule', '--quiet', 'absorbgitdirs', '--', path];
  await git('here', args, { cwd: superprojectFolder, env: NO_REPOSITORY_ENV });
}

/** Sets up git-lfs's filter in a repository's own config. Returns false if git-lfs is not installed. */
export async function installLfsFilter(repository: Repository): Promise<boolean> {
  return (await git(repository, ['lfs', 'install', '--local', '--skip-repo'], { expect: 'any' })).code === 0;
}
