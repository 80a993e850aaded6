import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileHasSha256 } from '../../files/checksum.ts';
import { unlessMissing } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import type { Environment } from '../../process/run.ts';
import { type Config, subsections } from '../config/config.ts';
import { settingsAsEnvironment } from '../exec/environment.ts';
import { git, type Repository } from '../exec/run.ts';
import { readBlobs } from '../exec/run-bytes.ts';

/** The numbers of files with uncommitted changes in a worktree. */
export interface UncommittedCounts {
  /** Tracked files that differ from the last commit. */
  readonly changed: number;
  /** The changed files that `git status` does not show, since they are marked assume-unchanged or skip-worktree. */
  readonly hidden: number;
  /** Files and whole folders that are neither tracked nor ignored. */
  readonly untracked: number;
}

/** A repository together with one of its work trees. */
export interface Worktree extends Repository {
  readonly workTree: string;
}

/**
 * Counts the uncommitted changes in a worktree. It takes no lock, and runs none of the programs that `config` can name.
 */
export async function countUncommittedChanges(worktree: Worktree, config: Config): Promise<UncommittedCounts> {
  const env = safeEnvironment(config);
  const args = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=normal', '--ignore-submodules=dirty'];
  const [entries, markedPaths] = await Promise.all([
    gitRecords(worktree, args, env),
    changedMarkedFiles(worktree, env),
  ]);
  const pathOf = (entry: string): string => entry.slice('XY '.length);
  const shown = new Set(entries.filter((entry) => !isUntracked(entry)).map(pathOf));
  const modified = entries.filter((entry) => entry.startsWith(' M ')).map(pathOf);
  for (const path of await unchangedLfsFiles(worktree, modified, env)) shown.delete(path);
  const hidden = markedPaths.filter((path) => !shown.has(path)).length;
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
  const env = safeEnvironment([]);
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

/**
 * Returns the changed files that are marked assume-unchanged or skip-worktree. git does not look at those, so they are
 * compared through a temporary index in which they are not marked.
 */
async function changedMarkedFiles(worktree: Worktree, env: Environment): Promise<string[]> {
  const pathOf = (entry: string): string => join(worktree.workTree, entry.slice(entry.indexOf('\t') + 1));
  const marked = (await gitRecords(worktree, ['ls-files', '-v', '--stage', '-z'], env))
    // A lower-case tag means assume-unchanged, and `S` skip-worktree. Submodules and sparse folders are not files.
    .filter((entry) => /^[a-zS] (?!160000|040000)/.test(entry))
    .map((entry) => entry.slice(2))
    // A file that a sparse checkout leaves out is not a change.
    .filter((entry) => unlessMissing(() => lstatSync(pathOf(entry))));
  if (marked.length === 0) return [];
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-index-'), async (folder) => {
    const envWithIndex = { ...env, GIT_INDEX_FILE: join(folder, 'index') };
    const input = marked.map((entry) => `${entry}\0`).join('');
    await git(worktree, ['update-index', '-z', '--index-info'], { cwd: worktree.workTree, env: envWithIndex, input });
    return gitRecords(worktree, ['ls-files', '--modified', '-z'], envWithIndex);
  });
}

/** Runs git in a worktree, and returns the NUL-terminated records that it prints. */
async function gitRecords(worktree: Worktree, args: readonly string[], env: Environment): Promise<string[]> {
  return (await git(worktree, args, { cwd: worktree.workTree, env })).stdout.split('\0').filter(Boolean);
}

/** Returns an environment in which git runs no hook, filter or monitor, connects nowhere, and trusts no cache. */
function safeEnvironment(config: Config): Environment {
  const settings = {
    'core.fsmonitor': 'false',
    'core.hooksPath': '/dev/null',
    'core.ignoreStat': 'false',
    'core.splitIndex': 'false',
    'core.untrackedCache': 'false',
    'index.sparse': 'false',
  };
  const filters = subsections(config, 'filter').flatMap((name) => [
    { key: `filter.${name}.clean`, value: '' },
    { key: `filter.${name}.process`, value: '' },
    { key: `filter.${name}.required`, value: 'false' },
  ]);
  const entries = [...Object.entries(settings).map(([key, value]) => ({ key, value })), ...filters];
  return { GIT_ALLOW_PROTOCOL: 'none', ...settingsAsEnvironment(entries) };
}
