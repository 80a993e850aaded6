import { join } from 'node:path';
import { fileHasSha256 } from '../../files/checksum.ts';
import type { Environment } from '../../process/run.ts';
import type { Config } from '../config/config.ts';
import { git, type Repository } from '../exec/run.ts';
import { readBlobs } from '../exec/run-bytes.ts';
import { findChangedMarkedFiles } from './marked-files.ts';
import { gitRecords, readOnlyEnvironment, type Worktree } from './read-only.ts';

/** The numbers of files with uncommitted changes in a worktree. */
export interface UncommittedCounts {
  /** Tracked files that differ from the last commit. */
  readonly changed: number;
  /** The changed files that `git status` does not show, since they are marked assume-unchanged or skip-worktree. */
  readonly hidden: number;
  /** Files and whole folders that are neither tracked nor ignored. */
  readonly untracked: number;
}

/**
 * Counts the uncommitted changes in a worktree. It takes no lock, and runs none of the programs that `config` can name.
 */
export async function countUncommittedChanges(worktree: Worktree, config: Config): Promise<UncommittedCounts> {
  const env = readOnlyEnvironment(config);
  const args = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=normal', '--ignore-submodules=dirty'];
  const [entries, markedFiles] = await Promise.all([
    gitRecords(worktree, args, env),
    findChangedMarkedFiles(worktree, env),
  ]);
  const pathOf = (entry: string): string => entry.slice('XY '.length);
  const shown = new Set(entries.filter((entry) => !isUntracked(entry)).map(pathOf));
  const modified = entries.filter((entry) => entry.startsWith(' M ')).map(pathOf);
  for (const path of await unchangedLfsFiles(worktree, modified, env)) shown.delete(path);
  const hidden = markedFiles.filter(({ path }) => !shown.has(path)).length;
  return { changed: shown.size + hidden, hidden, untracked: entries.filter(isUntracked).length };
}

/** Counts the changes that `git status` shows in the current worktree, with the user's own filters. */
export async function countChangesInCurrentWorktree(): Promise<Omit<UncommittedCounts, 'hidden'>> {
  const args = ['--no-optional-locks', 'status', '--porcelain', '-z', '--no-renames', '--ignore-submodules=dirty'];
  const entries = (await git('here', args, { expect: 'any' })).stdout.split('\0').filter(Boolean);
  const untracked = entries.filter(isUntracked).length;
  return { changed: entries.length - untracked, untracked };
}

/** Counts the files that were added to an index and not committed. It works even if the work tree is gone. */
export async function countStagedFiles({ gitDir }: Repository): Promise<number> {
  const repository = { gitDir, workTree: gitDir };
  const env = readOnlyEnvironment([]);
  const args = ['diff-index', '--cached', '--name-only', '-z', '--diff-filter=d', '--ignore-submodules', 'HEAD', '--'];
  const { code, stdout } = await git(repository, args, { env, expect: 'any' });
  if (code === 0) return stdout.split('\0').filter(Boolean).length;
  // Before the first commit there is no HEAD, and everything in the index is new.
  return (await gitRecords(repository, ['ls-files', '-z'], env)).length;
}

function isUntracked(statusEntry: string): boolean {
  return statusEntry.startsWith('??');
}

/**
 * Returns those of the paths that are LFS files whose content matches their pointer. Without the LFS filter, git
 * reports such a file as modified even if it has only been touched.
 */
async function unchangedLfsFiles(worktree: Worktree, paths: readonly string[], env: Environment): Promise<string[]> {
  if (paths.length === 0) return [];
  const input = paths.map((path) => `${path}\0`).join('');
  const { stdout } = await git(worktree, ['check-attr', '-z', '--stdin', 'filter'], {
    cwd: worktree.workTree,
    env,
    input,
  });
  // Each path has three fields: the path, the attribute and its value.
  const fields = stdout.split('\0');
  const lfsPaths = paths.filter((path, index) => fields[3 * index + 2] === 'lfs' && !path.includes('\n'));
  const pointers = await readBlobs(
    worktree,
    lfsPaths.map((path) => `:0:${path}`),
  );
  const unchanged: string[] = [];
  for (const [index, path] of lfsPaths.entries()) {
    const id = /^oid sha256:([0-9a-f]{64})$/m.exec(pointers[index]?.toString('latin1', 0, 1024) ?? '')?.[1];
    if (id && (await fileHasSha256(join(worktree.workTree, path), id))) unchanged.push(path);
  }
  return unchanged;
}
