import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Config, lastValue, parseBoolean, readConfig } from '../git/config/config.ts';
import { dotGitOf, type LinkedWorktree, linkedWorktrees } from '../git/repository/git-dirs.ts';

/** One of a repository's worktrees. */
export interface ListedWorktree {
  /** The name of its folder under `.git/worktrees/`. Empty for the main worktree. */
  readonly id: string;
  readonly gitDir: string;
  readonly path: string;
  /**
   * `missing` if the worktree's folder is gone or on an unplugged drive, and `unknown` if the repository does not say
   * where the folder is.
   */
  readonly state: 'present' | 'missing' | 'unknown';
  /** Whether its absence is normal, so that it matters only if it has staged changes. */
  readonly mayBeAbsent: boolean;
  /** The settings that apply in it. */
  readonly config: Config;
}

/**
 * Lists a repository's worktrees, the main one first. `knownFolders` are folders that the caller knows to be its
 * worktrees, since git's own list misses one that was moved.
 */
export async function listWorktrees(
  gitDir: string,
  knownFolders: readonly string[],
  config: Config,
): Promise<ListedWorktree[]> {
  const mainWorktree = findMainWorktree(gitDir, knownFolders, config);
  const worktrees = mainWorktree ? [mainWorktree] : [];
  for (const linked of linkedWorktrees(gitDir)) worktrees.push(...(await findFoldersOf(linked, knownFolders)));
  return worktrees;
}

/** Returns the folder in which a submodule is checked out, or undefined if it is not checked out. */
export function findSubmoduleCheckout(gitDir: string, config: Config): string | undefined {
  const folder = configuredWorkTree(gitDir, config);
  return folder !== undefined && dotGitOf(folder) === gitDir ? realpathSync(folder) : undefined;
}

/** Checks whether a git directory is under the `modules` folder of another git directory. */
export function isSubmoduleGitDir(gitDir: string): boolean {
  const parts = gitDir.split('/modules/');
  for (let count = 1; count < parts.length; count++) {
    const parent = parts.slice(0, count).join('/modules/');
    if (existsSync(join(parent, 'HEAD'))) return true;
  }
  return false;
}

/** Returns undefined if the repository has no main worktree. */
function findMainWorktree(gitDir: string, knownFolders: readonly string[], config: Config): ListedWorktree | undefined {
  const isBare = parseBoolean(lastValue(config, 'core.bare') ?? '') === true;
  const isSubmodule = isSubmoduleGitDir(gitDir);
  const configuredFolder = isSubmodule ? findSubmoduleCheckout(gitDir, config) : configuredWorkTree(gitDir, config);
  const folderWithDotGit = [...knownFolders, dirname(gitDir)].find((folder) => dotGitOf(folder) === gitDir);
  const folder = configuredFolder ?? (isBare ? undefined : folderWithDotGit);
  const main = { id: '', gitDir, config };
  if (folder !== undefined && existsSync(folder))
    return { ...main, path: folder, state: 'present', mayBeAbsent: false };

  // A bare repository has an index only if it is used with --work-tree, as for the dotfiles of a home folder.
  if (!existsSync(join(gitDir, 'index'))) return undefined;
  // A submodule that is not checked out, and a clone that was made bare, still have an index that nothing uses.
  const isBareDotGit = isBare && (basename(gitDir) === '.git' || folderWithDotGit !== undefined);
  const state = folder ? 'missing' : 'unknown';
  return { ...main, path: folder ?? gitDir, state, mayBeAbsent: isSubmodule || isBareDotGit };
}

/** Returns an entry for each folder of a linked worktree, since it may have been copied. */
async function findFoldersOf(
  { id, gitDir, folder: recordedFolder, locked }: LinkedWorktree,
  knownFolders: readonly string[],
): Promise<ListedWorktree[]> {
  // A worktree that was moved or copied is not in its recorded folder, but its `.git` file still points here.
  const folders = new Set(knownFolders.filter((folder) => dotGitOf(folder) === gitDir));
  if (recordedFolder !== undefined && existsSync(join(recordedFolder, '.git'))) {
    // After the repository itself was moved, the worktree's `.git` file points at nothing.
    const dotGitTarget = dotGitOf(recordedFolder);
    const belongsToThisRepository = dotGitTarget === undefined || dotGitTarget === gitDir;
    if (belongsToThisRepository) folders.add(realpathSync(recordedFolder));
    // A copy of a repository still lists the worktrees of the original.
    else if (folders.size === 0) return [];
  }
  if (folders.size === 0) {
    // Locking a worktree is how a user tells git that its drive is only unplugged.
    const mayHoldWork = locked || (recordedFolder !== undefined && existsSync(recordedFolder));
    return [{ id, gitDir, path: recordedFolder ?? gitDir, state: 'missing', mayBeAbsent: !mayHoldWork, config: [] }];
  }
  const config = await readConfig({ gitDir, workTree: gitDir });
  return [...folders].map((path) => ({ id, gitDir, path, state: 'present', mayBeAbsent: false, config }));
}

/** Returns the absolute path in `core.worktree`, if that is set. */
function configuredWorkTree(gitDir: string, config: Config): string | undefined {
  const folder = lastValue(config, 'core.worktree');
  return folder ? resolve(gitDir, folder) : undefined;
}
