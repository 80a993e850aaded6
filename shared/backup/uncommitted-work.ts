import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Config, lastValue, parseBoolean, readConfig } from '../git/config/config.ts';
import { dotGitOf, findUnfinishedOperation, type LinkedWorktree, linkedWorktrees } from '../git/repository/git-dirs.ts';
import {
  countStagedFiles,
  countUncommittedChanges,
  type UncommittedCounts,
} from '../git/worktree/uncommitted-changes.ts';
import { formatCount } from '../text/phrases.ts';

/** What one worktree holds that is in no commit, and so in no backup. `--json` prints these keys as they are. */
export interface UncommittedWork extends UncommittedCounts {
  readonly path: string;
  /**
   * `missing` if the worktree's folder is gone or on an unplugged drive, and `unknown` if the repository does not say
   * where the folder is. In both cases only the index is checked.
   */
  readonly state: 'present' | 'missing' | 'unknown';
  /** The name of an unfinished operation, such as a rebase or a merge. */
  readonly operation: string | null;
}

/**
 * Checks every worktree of a repository, and returns those that hold uncommitted work or cannot be checked.
 * `knownFolders` are folders that the caller knows to be its worktrees, since git's own list misses one that was moved.
 */
export async function findUncommittedWork(
  gitDir: string,
  knownFolders: readonly string[],
  config: Config,
): Promise<UncommittedWork[]> {
  const mainWorktree = await checkMainWorktree(gitDir, knownFolders, config);
  const results = mainWorktree ? [mainWorktree] : [];
  for (const worktree of linkedWorktrees(gitDir)) results.push(...(await checkLinkedWorktree(worktree, knownFolders)));
  return results.filter((work) => describeUncommittedWork(work).length > 0);
}

/**
 * Returns a phrase for each kind of uncommitted work in a worktree, such as `2 changed files`. A clean one has none.
 */
export function describeUncommittedWork({ state, changed, hidden, untracked, operation }: UncommittedWork): string[] {
  const phrases: string[] = [];
  if (state === 'missing') phrases.push('a worktree that is missing, and cannot be checked');
  if (state === 'unknown') phrases.push('a work tree in an unknown place, which cannot be checked');
  if (changed > 0) {
    const files = formatCount(changed, state === 'present' ? 'changed file' : 'staged file');
    phrases.push(hidden > 0 ? `${files} (${hidden} hidden by assume-unchanged or skip-worktree)` : files);
  }
  if (untracked > 0) phrases.push(formatCount(untracked, 'untracked path'));
  if (operation !== null) phrases.push(`${operation} in progress`);
  return phrases;
}

/** Returns the folder in which a submodule is checked out, or undefined if it is not checked out. */
export function findSubmoduleCheckout(gitDir: string, config: Config): string | undefined {
  const folder = configuredWorkTree(gitDir, config);
  return folder !== undefined && dotGitOf(folder) === gitDir ? realpathSync(folder) : undefined;
}

/** Checks the main worktree. Returns undefined if the repository has none. */
async function checkMainWorktree(
  gitDir: string,
  knownFolders: readonly string[],
  config: Config,
): Promise<UncommittedWork | undefined> {
  const isBare = parseBoolean(lastValue(config, 'core.bare') ?? '') === true;
  const isSubmodule = isSubmoduleGitDir(gitDir);
  const configuredFolder = isSubmodule ? findSubmoduleCheckout(gitDir, config) : configuredWorkTree(gitDir, config);
  const folderWithDotGit = [...knownFolders, dirname(gitDir)].find((folder) => dotGitOf(folder) === gitDir);
  const folder = configuredFolder ?? (isBare ? undefined : folderWithDotGit);
  if (folder !== undefined && existsSync(folder)) return checkFolder(gitDir, folder, config);

  // A bare repository has an index only if it is used with --work-tree, as for the dotfiles of a home folder.
  if (!existsSync(join(gitDir, 'index'))) return undefined;
  const work = await checkIndexOnly(gitDir, folder ?? gitDir, folder ? 'missing' : 'unknown');
  // A submodule that is not checked out, and a clone that was made bare, still have an index that nothing uses.
  const isBareDotGit = isBare && (basename(gitDir) === '.git' || folderWithDotGit !== undefined);
  const isIndexUnused = isSubmodule || isBareDotGit;
  return isIndexUnused && work.changed === 0 ? undefined : work;
}

/** Checks a linked worktree. There is a result for each of its folders, since it may have been copied. */
async function checkLinkedWorktree(
  { gitDir, folder: recordedFolder, locked }: LinkedWorktree,
  knownFolders: readonly string[],
): Promise<UncommittedWork[]> {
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
    const work = await checkIndexOnly(gitDir, recordedFolder ?? gitDir, 'missing');
    // Locking a worktree is how a user tells git that its drive is only unplugged.
    const mayHoldWork = locked || work.changed > 0 || (recordedFolder !== undefined && existsSync(recordedFolder));
    return mayHoldWork ? [work] : [];
  }
  const config = await readConfig({ gitDir, workTree: gitDir });
  return Promise.all([...folders].map((folder) => checkFolder(gitDir, folder, config)));
}

async function checkFolder(gitDir: string, path: string, config: Config): Promise<UncommittedWork> {
  const counts = await countUncommittedChanges({ gitDir, workTree: path }, config);
  return { path, state: 'present', ...counts, operation: findUnfinishedOperation(gitDir) ?? null };
}

/** Counts the staged files of a worktree whose folder cannot be read. */
async function checkIndexOnly(gitDir: string, path: string, state: 'missing' | 'unknown'): Promise<UncommittedWork> {
  const changed = existsSync(join(gitDir, 'index')) ? await countStagedFiles({ gitDir }) : 0;
  return { path, state, changed, hidden: 0, untracked: 0, operation: findUnfinishedOperation(gitDir) ?? null };
}

/** Checks whether a git directory is under the `modules` folder of another git directory. */
function isSubmoduleGitDir(gitDir: string): boolean {
  const parts = gitDir.split('/modules/');
  for (let count = 1; count < parts.length; count++) {
    const parent = parts.slice(0, count).join('/modules/');
    if (existsSync(join(parent, 'HEAD'))) return true;
  }
  return false;
}

/** Returns the absolute path in `core.worktree`, if that is set. */
function configuredWorkTree(gitDir: string, config: Config): string | undefined {
  const folder = lastValue(config, 'core.worktree');
  return folder ? resolve(gitDir, folder) : undefined;
}
