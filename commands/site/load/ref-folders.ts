import type { PublishedRef, PublishedRefs } from './history.ts';
import { SafePathAllocator } from './safe-paths.ts';

/**
 * Returns a function that gives the folder of a ref's pages: the repository's own for the default branch, and else
 * `branches/<name>/` or `tags/<name>/`. No ref's folder lies within another's, since git forbids such names.
 */
export function allocateRefFolders(
  folder: string,
  { head, branches, tags }: PublishedRefs,
): (ref: PublishedRef) => string {
  const branchFolderOf = createAllocator(`${folder}branches/`, []);
  const tagFolderOf = createAllocator(`${folder}tags/`, ['feed.xml']);
  const folders = new Map<PublishedRef, string>();
  for (const branch of branches) if (branch !== head) folders.set(branch, branchFolderOf(branch.rawName));
  for (const tag of tags) folders.set(tag, tagFolderOf(tag.rawName));
  return (ref) => folders.get(ref) ?? folder;
}

/** Returns a function that gives a ref its folder under `root`, with one level for each part of its name. */
function createAllocator(root: string, reservedNames: readonly string[]): (rawName: string) => string {
  const allocator = new SafePathAllocator(root);
  for (const name of reservedNames) allocator.folder(root, name);
  const folders = new Map<string, string>();
  const folderOf = (rawName: string): string => {
    let folder = folders.get(rawName);
    if (folder === undefined) {
      const slash = rawName.lastIndexOf('/');
      const parent = slash < 0 ? root : folderOf(rawName.slice(0, slash));
      folder = allocator.folder(parent, rawName.slice(slash + 1));
      folders.set(rawName, folder);
    }
    return folder;
  };
  return folderOf;
}
