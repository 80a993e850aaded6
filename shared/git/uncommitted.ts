import { lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { holdsContent } from '../files/checksum.ts';
import { unlessMissing } from '../files/read-write.ts';
import type { Environment } from '../process/run.ts';
import { readBlobs } from './bytes.ts';
import { type Config, subsections } from './config.ts';
import { settingsAsEnvironment } from './environment.ts';
import { git, type Repository } from './run.ts';

export interface Changes {
  /** Tracked files that differ from the last commit. */
  readonly changed: number;
  /** Those of them that `git status` does not show, since they are marked assume-unchanged or skip-worktree. */
  readonly hidden: number;
  /** Files and whole folders that are neither tracked nor ignored. */
  readonly untracked: number;
}

export interface Worktree extends Repository {
  readonly workTree: string;
}

/** What is not committed in a worktree. It takes no lock, and runs none of the programs that `config` can name. */
export async function uncommittedChanges(worktree: Worktree, config: Config): Promise<Changes> {
  const env = safeEnvironment(config);
  const args = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=normal', '--ignore-submodules=dirty'];
  const [status, differing] = await Promise.all([records(worktree, args, env), changedMarkedFiles(worktree, env)]);
  const shown = new Set(status.filter((entry) => !entry.startsWith('??')).map((entry) => entry.slice(3)));
  const modified = status.filter((entry) => entry.startsWith(' M ')).map((entry) => entry.slice(3));
  for (const path of await unchangedLfsFiles(worktree, modified, env)) shown.delete(path);
  const hidden = differing.filter((path) => !shown.has(path)).length;
  return { changed: shown.size + hidden, hidden, untracked: status.filter((entry) => entry.startsWith('??')).length };
}

/** What `git status` shows in the current worktree, with the user's own filters. */
export async function uncommittedHere(): Promise<Omit<Changes, 'hidden'>> {
  const args = ['--no-optional-locks', 'status', '--porcelain', '-z', '--no-renames', '--ignore-submodules=dirty'];
  const entries = (await git('here', args, { expect: 'any' })).stdout.split('\0').filter(Boolean);
  const untracked = entries.filter((entry) => entry.startsWith('??')).length;
  return { changed: entries.length - untracked, untracked };
}

/** The files that were added to an index and not committed. It needs no work tree. */
export async function stagedFiles({ gitDir }: Repository): Promise<number> {
  const repository = { gitDir, workTree: gitDir };
  const env = safeEnvironment([]);
  const args = ['diff-index', '--cached', '--name-only', '-z', '--diff-filter=d', '--ignore-submodules', 'HEAD', '--'];
  const { code, stdout } = await git(repository, args, { env, expect: 'any' });
  // Before the first commit, everything in the index is new.
  return (code === 0 ? stdout.split('\0').filter(Boolean) : await records(repository, ['ls-files', '-z'], env)).length;
}

/** Without its filter, git calls an LFS file changed that has only been touched. This compares it with its pointer. */
async function unchangedLfsFiles(worktree: Worktree, paths: readonly string[], env: Environment): Promise<string[]> {
  if (paths.length === 0) return [];
  const input = paths.map((path) => `${path}\0`).join('');
  const { stdout } = await git(worktree, ['check-attr', '-z', '--stdin', 'filter'], {
    cwd: worktree.workTree,
    env,
    input,
  });
  const fields = stdout.split('\0');
  const inLfs = paths.filter((path, index) => fields[3 * index + 2] === 'lfs' && !path.includes('\n'));
  const pointers = await readBlobs(
    worktree,
    inLfs.map((path) => `:0:${path}`),
  );
  const unchanged: string[] = [];
  for (const [index, path] of inLfs.entries()) {
    const id = /^oid sha256:([0-9a-f]{64})$/m.exec(pointers[index]?.toString('latin1', 0, 1024) ?? '')?.[1];
    if (id && (await holdsContent(join(worktree.workTree, path), id))) unchanged.push(path);
  }
  return unchanged;
}

/** Compares the files that git has been told not to look at, through a scratch index in which they are not marked. */
async function changedMarkedFiles(worktree: Worktree, env: Environment): Promise<string[]> {
  const marked = (await records(worktree, ['ls-files', '-v', '--stage', '-z'], env))
    .filter((entry) => /^[a-zS] (?!160000|040000)/.test(entry))
    .map((entry) => entry.slice(2))
    // A sparse checkout leaves its skip-worktree files out.
    .filter((entry) => unlessMissing(() => lstatSync(join(worktree.workTree, entry.slice(entry.indexOf('\t') + 1)))));
  if (marked.length === 0) return [];
  const scratch = mkdtempSync(join(tmpdir(), 'gitrelay-index-'));
  try {
    const withIndex = { ...env, GIT_INDEX_FILE: join(scratch, 'index') };
    const input = marked.map((entry) => `${entry}\0`).join('');
    await git(worktree, ['update-index', '-z', '--index-info'], { cwd: worktree.workTree, env: withIndex, input });
    return await records(worktree, ['ls-files', '--modified', '-z'], withIndex);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function records(worktree: Worktree, args: readonly string[], env: Environment): Promise<string[]> {
  return (await git(worktree, args, { cwd: worktree.workTree, env })).stdout.split('\0').filter(Boolean);
}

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
  const all = [...Object.entries(settings).map(([key, value]) => ({ key, value })), ...filters];
  return { GIT_ALLOW_PROTOCOL: 'none', ...settingsAsEnvironment(all) };
}
