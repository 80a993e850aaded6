import type { Oid } from '../../../../shared/git/refs.ts';
import { answer, type ScratchRepository } from '../../../../shared/git/scratch.ts';

/**
 * Returns the object id for each name, such as `<commit>:<path>`, or undefined where there is no such object. The names
 * must not have line breaks in them.
 */
export async function resolveObjectNames(
  scratch: ScratchRepository,
  names: readonly string[],
): Promise<(Oid | undefined)[]> {
  const input = names.map((name) => `${name}\n`).join('');
  const rows = (await answer(scratch, ['cat-file', '--batch-check=%(objectname)'], { input })).split('\n');
  // For a name that git cannot resolve, the row is `<name> missing`.
  return rows.map((row) => (row.includes(' ') ? undefined : row));
}
