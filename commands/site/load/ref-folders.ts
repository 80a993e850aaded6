import type { PublishedRef, PublishedRefs } from './history.ts';
import { SafePathAllocator } from './safe-paths.ts';

/**
 * Returns a function that gives the folder of a ref's pages: the repository's own for the default branch, and else
 * `branches/<name>/` or `tags/<name>/`. No ref's folder lies within another's, since git forbids such names.
 * Of two names that differ only in letter case, the one that `isPublished` finds at the plain address keeps it.
 */
export function allocateRefFolders(
  folder: string,
  { head, branches, tags }: PublishedRefs,
  isPublished: (path: string) => boolean,
): (ref: PublishedRef) => string {
  const folders = new Map<PublishedRef, string>();
  const allocate = (refs: readonly PublishedRef[], root: string, reservedNames: readonly string[]): void => {
    const hasPlainAddress = ({ rawName }: PublishedRef): boolean =>
      isPublished(`${createAllocator(root, reservedNames)(rawName)}index.html`);
    const folderOf = createAllocator(root, reservedNames);
    for (const ref of new Set([...refs.filter(hasPlainAddress), ...refs])) folders.set(ref, folderOf(ref.rawName));
  };
  allocate(
    branches.filter((branch) => branch !== head),
    `${folder}branches/`,
    [],
  );
  allocate(tags, `${folder}tags/`, ['feed.xml']);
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
