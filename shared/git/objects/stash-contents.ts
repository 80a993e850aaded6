// Reads the files of a commit that has the shape of a stash entry: its tree has the tracked files of the worktree, and
// its parents are the commit that was checked out, the index, and the untracked files if there were any.

import { git, type Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import type { Oid } from '../refs/refs.ts';
import type { BytePath } from '../worktree/byte-paths.ts';
import { resolveObjectNames } from './object-store.ts';

/** Returns a file as it was in the worktree. If it had been deleted there, returns its staged version. */
export async function findStashedFile(
  repository: Repository,
  stash: Oid,
  path: string,
): Promise<{ mode: string; oid: Oid; isUntracked: boolean } | undefined> {
  for (const commit of [stash, `${stash}^3`, `${stash}^2`]) {
    const args = ['--literal-pathspecs', 'ls-tree', '-z', commit, '--', path];
    const { stdout } = await git(repository, args, { expect: 'any' });
    const [, mode, oid, foundPath] = /^(\d+) blob (\w+)\t([^\0]*)/.exec(stdout) ?? [];
    if (mode && oid && foundPath === path) return { mode, oid, isUntracked: commit.endsWith('^3') };
  }
  return undefined;
}

/**
 * For each stash entry, returns a text that identifies the uncommitted state of a file or folder. It is undefined if
 * the path was as in the commit that was checked out.
 */
export async function identifyStashedPath(
  repository: Repository,
  stashes: readonly Oid[],
  path: string,
): Promise<(string | undefined)[]> {
  const names = stashes.flatMap((stash) => ['^1', '^2', '', '^3'].map((suffix) => `${stash}${suffix}:${path}`));
  const oids = await resolveObjectNames(repository, names);
  return stashes.map((_, index) => {
    const [committed, staged, tracked, untracked] = oids.slice(4 * index, 4 * index + 4);
    const isUnchanged = staged === committed && tracked === committed && untracked === undefined;
    return isUnchanged ? undefined : [staged === committed ? '' : staged, tracked, untracked].join();
  });
}

/** Returns the paths of a stash entry's untracked files. */
export async function listStashedUntrackedFiles(repository: Repository, stash: Oid): Promise<BytePath[]> {
  const args = ['ls-tree', '-r', '-z', '--name-only', '--full-tree', `${stash}^3`];
  const { stdout } = await gitBytes(repository, args, { expect: 'any' });
  return stdout.toString('latin1').split('\0').filter(Boolean);
}
