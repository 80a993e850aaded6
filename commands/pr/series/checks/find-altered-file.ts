import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { blobIdsOf } from '../../../../shared/requests/patches/parse-diff.ts';
import { resolveObjectNamesInScratch } from './resolve-object-names.ts';

/** What the `index` lines of a series say about one file, over all of its patches. */
interface ExpectedBlobs {
  /** The file's path before the series, or undefined if the series creates the file. */
  readonly originalPath: string | undefined;
  /** The abbreviated blob ids before the first patch and after the last one. */
  readonly before: string;
  readonly after: string;
}

/**
 * Returns the path of a file that started from the blob that its patches name, but ended up as a different blob than
 * they name. The patches were then changed after git wrote them. `tip` is the result of applying `mails` to `base`.
 */
export async function findAlteredFile(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  base: Oid,
  tip: Oid,
): Promise<string | undefined> {
  const expected = [...expectedBlobsByPath(mails)];
  if (expected.length === 0) return undefined;

  const blobNames = expected.flatMap(([path, { originalPath = path }]) => [
    `${base}:${originalPath}`,
    `${tip}:${path}`,
  ]);
  const actualIds = await resolveObjectNamesInScratch(scratch, blobNames);
  for (const [index, [path, { originalPath, before, after }]] of expected.entries()) {
    const actualBefore = actualIds[2 * index];
    const actualAfter = actualIds[2 * index + 1];
    const startedAsExpected = originalPath === undefined || actualBefore?.startsWith(before);
    if (startedAsExpected && actualAfter !== undefined && !actualAfter.startsWith(after)) return path;
  }
  return undefined;
}

/** Follows each file through the patches and their renames. The result is keyed by the file's last path. */
function expectedBlobsByPath(mails: readonly Mail[]): Map<string, ExpectedBlobs> {
  const expected = new Map<string, ExpectedBlobs>();
  for (const { files } of mails) {
    // The files of one patch change at once, so all old paths are read before any new path is written.
    const afterPatch = new Map<string, ExpectedBlobs>();
    for (const file of files) {
      const blobIds = blobIdsOf(file);
      if (file.to === undefined || !blobIds) continue;
      const start = expected.get(file.from ?? '') ?? { originalPath: file.from, before: blobIds.before };
      // `git cat-file` reads one name per line.
      const hasLineBreak = /[\r\n]/.test(file.to + start.originalPath);
      if (!hasLineBreak) afterPatch.set(file.to, { ...start, after: blobIds.after });
    }
    for (const { from } of files) expected.delete(from ?? '');
    for (const [path, blobs] of afterPatch) expected.set(path, blobs);
  }
  return expected;
}
