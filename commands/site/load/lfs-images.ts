import { lstatSync } from 'node:fs';
import { readBlobs } from '../../../shared/git/exec/run-bytes.ts';
import { lfsFile } from '../../../shared/lfs/hub-store.ts';
import { parseLfsPointer } from './file-content.ts';
import { imageExtensionOf, isRegularFile, MAX_RAW_COPY_BYTES } from './file-types.ts';
import type { LoadedRepository } from './repository.ts';
import type { FileTree } from './tree.ts';

/** The sizes that a pointer has, unless it has extensions. Other blobs need not be read. */
const POINTER_BYTES = { min: 120, max: 200 };

/** Marks the pictures of a tree that are kept in Git LFS, and finds their content if the repository has it. */
export async function markLfsImages(
  { source, view }: Pick<LoadedRepository, 'source' | 'view'>,
  tree: FileTree,
): Promise<void> {
  const candidates = [...tree.nodes.values()].filter(
    (node) =>
      node.size >= POINTER_BYTES.min &&
      node.size <= POINTER_BYTES.max &&
      isRegularFile(node) &&
      (imageExtensionOf(node) || /\.svg$/i.test(node.name)),
  );
  const blobs = await readBlobs(
    view,
    candidates.map(({ oid }) => oid),
  );
  for (const [index, node] of candidates.entries()) {
    const pointer = parseLfsPointer(blobs[index] ?? Buffer.alloc(0));
    if (!pointer) continue;
    const file = lfsFile(source, pointer.id);
    const stats = lstatSync(file, { throwIfNoEntry: false });
    const isUsable =
      imageExtensionOf(node) && stats?.isFile() && stats.size === pointer.size && stats.size <= MAX_RAW_COPY_BYTES;
    node.lfs = { size: pointer.size, file: isUsable ? file : undefined };
  }
}
