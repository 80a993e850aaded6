import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';

/**
 * Returns the object id for each name, such as `<commit>:<path>`, or undefined where there is no such object. The names
 * must not have line breaks in them.
 */
export async function resolveObjectNamesInScratch(
  scratch: ScratchRepository,
  names: readonly string[],
): Promise<(Oid | undefined)[]> {
  const input = names.map((name) => `${name}\n`).join('');
  const rows = (await gitInScratch(scratch, ['cat-file', '--batch-check=%(objectname)'], { input })).split('\n');
  // For a name that git cannot resolve, the row is `<name> missing`.
  return rows.map((row) => (row.includes(' ') ? undefined : row));
}
