import { git, type Repository } from '../exec/run.ts';

/** Reads the sizes of objects, named in any way that git knows, through one process. A missing object has size 0. */
export async function readObjectSizes(repository: Repository, names: readonly string[]): Promise<number[]> {
  if (names.length === 0) return [];
  const args = ['cat-file', '-z', '--buffer', '--batch-check=%(objectsize)'];
  const { stdout } = await git(repository, args, { input: names.map((name) => `${name}\0`).join('') });
  const lines = stdout.split('\n');
  let lineIndex = 0;
  return names.map((name) => {
    // For a missing object git repeats the name, which may span several lines, and whose first line may be a number.
    const nameLines = name.split('\n');
    const line = lines[lineIndex] ?? '';
    const exists = /^\d+$/.test(line) && line !== nameLines[0];
    lineIndex += exists ? 1 : nameLines.length;
    return exists ? Number(line) : 0;
  });
}
