import { git, type Repository } from './run.ts';

/** The sizes of objects, named in any way that git knows, through one process. A missing one has size 0. */
export async function objectSizes(repository: Repository, names: readonly string[]): Promise<number[]> {
  if (names.length === 0) return [];
  // git repeats the name of a missing object, which must not pass for a size.
  const args = ['cat-file', '-z', '--buffer', '--batch-check=%(objectsize)'];
  const { stdout } = await git(repository, args, { input: names.map((name) => `${name}\0`).join('') });
  const rows = stdout.split('\n');
  let row = 0;
  return names.map((name) => {
    const found = /^\d+$/.test(rows[row] ?? '') && rows[row] !== name.split('\n', 1)[0];
    const size = found ? Number(rows[row]) : 0;
    row += found ? 1 : name.split('\n').length;
    return size;
  });
}
