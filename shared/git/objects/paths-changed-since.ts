import { git, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/**
 * Returns, for each of `commits`, the paths in which it differs from `tip`. One git process compares them all. A commit
 * that the repository lacks is missing from the result.
 */
export async function pathsChangedSince(
  repository: Repository,
  commits: readonly Oid[],
  tip: Oid,
): Promise<Map<Oid, string[]>> {
  const pathsByCommit = new Map<Oid, string[]>();
  if (commits.length === 0) return pathsByCommit;
  const input = [...new Set(commits)].map((commit) => `${commit} ${tip}\n`).join('');
  const args = ['diff-tree', '--stdin', '--always', '-r', '-z', '--raw', '--no-renames', '--ignore-submodules=none'];
  const { code, stdout } = await git(repository, args, { input, expect: 'any' });
  if (code !== 0) return pathsByCommit;
  // Each commit's id is followed by two fields for each path: its modes and ids after a colon, and its name.
  const fields = stdout.split('\0').values();
  let paths: string[] = [];
  for (const field of fields) {
    if (field.startsWith(':')) paths.push(fields.next().value ?? '');
    else if (field !== '') {
      paths = [];
      pathsByCommit.set(field.trim(), paths);
    }
  }
  return pathsByCommit;
}
