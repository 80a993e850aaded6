// Reads the files of a commit that has the shape of a stash entry: its tree has the tracked files of the worktree, and
// its parents are the commit that was checked out, the index, and the untracked files if there were any.
import { git, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';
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
