import type { Repository } from '../../../../shared/git/exec/run.ts';
import { readObjectSizes } from '../../../../shared/git/objects/object-sizes.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { CostMeter } from './cost-meter.ts';
import { type ScannedFile, scanPatch } from './scan-patch.ts';

const LINE_COUNT_CHUNK_BYTES = 65_536;

/**
 * Adds the number of lines in `bytes` to `meter`. It counts in chunks, so that it stops soon after the limit is passed.
 */
export function meterLines(bytes: Buffer, meter: CostMeter): void {
  for (let start = 0; start < bytes.length; start += LINE_COUNT_CHUNK_BYTES) {
    const end = Math.min(start + LINE_COUNT_CHUNK_BYTES, bytes.length);
    let lines = 0;
    for (let index = start; index < end; index++) {
      if (bytes[index] === 0x0a) lines++;
    }
    meter.add({ lines });
  }
}

/**
 * Adds the cost that can be read from a patch alone to `meter`. This must run before git parses the patch, because git
 * inflates binary hunks even to list a patch's files.
 */
export function meterPatch(patch: Buffer, meter: CostMeter): void {
  meterLines(patch, meter);
  for (const { inflatedSize, growth, resultSize } of scanPatch(patch))
    meter.add({ files: 1, bytes: Math.max(inflatedSize, growth), rewritten: resultSize });
}

/**
 * Adds the cost of applying patches on top of any one of `bases` to `meter`. That cost depends on the files there,
 * because a few lines of a patch can copy or rewrite a large file.
 */
export async function meterSeries(
  repository: Repository,
  patches: readonly Buffer[],
  bases: readonly Oid[],
  meter: CostMeter,
): Promise<void> {
  const files = patches.flatMap((patch) => [...scanPatch(patch)]);
  const objectNames = [...new Set(files.flatMap((file) => oldObjectNamesOf(file, bases)))];
  const sizes = await readObjectSizes(repository, objectNames);
  const storedSizes = new Map(sizes.map((size, index) => [objectNames[index], size]));
  // The sizes of the files that earlier patches of the series have written, by path.
  const writtenSizes = new Map<string, number>();

  for (const file of files) {
    const possibleOldSizes = [
      ...oldObjectNamesOf(file, bases).map((name) => storedSizes.get(name) ?? 0),
      ...file.oldPaths.map((path) => writtenSizes.get(path) ?? 0),
    ];
    const oldSize = possibleOldSizes.reduce((largest, size) => Math.max(largest, size), 0);
    const newSize = file.binaryHunkCount > 0 ? Math.max(file.resultSize, oldSize) : oldSize + file.textLength;
    for (const path of file.newPaths) writtenSizes.set(path, newSize);

    const addedBytes = Math.max(file.inflatedSize, file.growth) || file.textLength;
    const copiedBytes = file.isCopy ? oldSize : 0;
    meter.add({ bytes: addedBytes + copiedBytes, rewritten: Math.max(oldSize, newSize) });
  }
}

/** Returns the names of all objects that git might read as a file's old content. */
function oldObjectNamesOf({ oldPaths, oldBlobIds }: ScannedFile, bases: readonly Oid[]): string[] {
  if (bases.length === 0) return [];
  return [...oldPaths.flatMap((path) => bases.map((base) => `${base}:${path}`)), ...oldBlobIds];
}
