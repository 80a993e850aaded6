import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Config, lastValue, parseBoolean, readConfig } from '../git/config.ts';
import { dotGitOf, type LinkedWorktree, linkedWorktrees, unfinishedOperation } from '../git/layout.ts';
import { type Changes, stagedFiles, uncommittedChanges } from '../git/uncommitted.ts';
import { formatCount } from '../text/phrases.ts';

/** What one worktree holds that is in no commit, and so in no backup. */
export interface WorktreeWork extends Changes {
  readonly path: string;
  /** `missing`: its folder is gone or unplugged. `unknown`: the repository does not say where it is. */
  readonly state: 'present' | 'missing' | 'unknown';
  /** A rebase, a merge or the like that is not finished. */
  readonly operation: string | null;
}

/** A repository's git directory, and the folders that are known to be its worktrees. */
export interface Layout {
  readonly gitDir: string;
  readonly folders: readonly string[];
}

/** Looks at every worktree of a repository, wherever it is. Returns those that hold something, or may. */
export async function uncommittedWork({ gitDir, folders }: Layout, config: Config): Promise<WorktreeWork[]> {
  const all = [await inMainWorktree(gitDir, folders, config)];
  for (const worktree of linkedWorktrees(gitDir)) all.push(...(await inLinkedWorktree(worktree, folders)));
  return all.filter((work) => work !== undefined).filter((work) => describeWork(work).length > 0);
}

export function describeWork({ state, changed, hidden, untracked, operation }: WorktreeWork): string[] {
  const marked = hidden > 0 ? ` (${hidden} hidden by assume-unchanged or skip-worktree)` : '';
  return [
    state === 'missing' && 'a worktree that is missing, and cannot be checked',
    state === 'unknown' && 'a work tree in an unknown place, which cannot be checked',
    changed > 0 && `${formatCount(changed, state === 'present' ? 'changed file' : 'staged file')}${marked}`,
    untracked > 0 && formatCount(untracked, 'untracked path'),
    operation !== null && `${operation} in progress`,
  ].filter((text) => text !== false);
}

/** The folder in which a submodule is checked out, if it is. */
export function checkoutOf(gitDir: string, config: Config): string | undefined {
  const folder = configuredWorkTree(gitDir, config);
  return folder !== undefined && dotGitOf(folder) === gitDir ? realpathSync(folder) : undefined;
}

export function isSubmoduleGitDir(gitDir: string): boolean {
  const parts = gitDir.split('/modules/');
  return parts.slice(1).some((_, index) => existsSync(join(parts.slice(0, index + 1).join('/modules/'), 'HEAD')));
}

async function inMainWorktree(
  gitDir: string,
  folders: readonly string[],
  config: Config,
): Promise<WorktreeWork | undefined> {
  const isBare = parseBoolean(lastValue(config, 'core.bare') ?? '') === true;
  const isSubmodule = isSubmoduleGitDir(gitDir);
  const configured = isSubmodule ? checkoutOf(gitDir, config) : configuredWorkTree(gitDir, config);
  const beside = [...folders, dirname(gitDir)].find((folder) => dotGitOf(folder) === gitDir);
  const folder = configured ?? (isBare ? undefined : beside);
  if (folder !== undefined && existsSync(folder)) return inFolder(gitDir, folder, config);
  // A bare repository has an index only if it is used with --work-tree, as for the files of a home.
  if (!existsSync(join(gitDir, 'index'))) return undefined;
  const work = await inIndex(gitDir, folder ?? gitDir, folder ? 'missing' : 'unknown');
  const isUnused = isSubmodule || (isBare && (basename(gitDir) === '.git' || beside !== undefined));
  return isUnused && work.changed === 0 ? undefined : work;
}

async function inLinkedWorktree(worktree: LinkedWorktree, folders: readonly string[]): Promise<WorktreeWork[]> {
  const { gitDir, folder, locked } = worktree;
  // A worktree that was moved or copied is found by its own `.git`. After the repository was moved, that leads nowhere.
  const places = new Set(folders.filter((one) => dotGitOf(one) === gitDir));
  if (folder !== undefined && existsSync(join(folder, '.git'))) {
    const isOurs = (dotGitOf(folder) ?? gitDir) === gitDir;
    // A copy of a repository lists the original's worktrees.
    if (!isOurs && places.size === 0) return [];
    if (isOurs) places.add(realpathSync(folder));
  }
  if (places.size === 0) {
    const work = await inIndex(gitDir, folder ?? gitDir, 'missing');
    // Locking is how git is told that a missing worktree is only unplugged.
    return locked || work.changed > 0 || (folder !== undefined && existsSync(folder)) ? [work] : [];
  }
  const config = await readConfig({ gitDir, workTree: gitDir });
  return Promise.all([...places].map((place) => inFolder(gitDir, place, config)));
}

async function inFolder(gitDir: string, path: string, config: Config): Promise<WorktreeWork> {
  const changes = await uncommittedChanges({ gitDir, workTree: path }, config);
  return { path, state: 'present', ...changes, operation: unfinishedOperation(gitDir) ?? null };
}

async function inIndex(gitDir: string, path: string, state: 'missing' | 'unknown'): Promise<WorktreeWork> {
  const changed = existsSync(join(gitDir, 'index')) ? await stagedFiles({ gitDir }) : 0;
  return { path, state, changed, hidden: 0, untracked: 0, operation: unfinishedOperation(gitDir) ?? null };
}

function configuredWorkTree(gitDir: string, config: Config): string | undefined {
  const folder = lastValue(config, 'core.worktree');
  return folder ? resolve(gitDir, folder) : undefined;
}
