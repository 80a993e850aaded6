import { posix } from 'node:path';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { type TreeEntry, walkTree } from '../../../shared/git/objects/walk-tree.ts';
import { decodeByteString } from '../text.ts';
import type { PublishedRef } from './history.ts';
import { SafePathAllocator } from './safe-paths.ts';

/** A file, folder, symbolic link or submodule. */
export interface TreeNode extends TreeEntry {
  /** The last part of the path, decoded. */
  readonly name: string;
  /** The path of the node's page on the site. A submodule has no page, and gets that of its folder. */
  readonly page: string;
  readonly parent: TreeNode | undefined;
  readonly children: TreeNode[];
  /** Set for a picture that is kept in Git LFS. `file` has its content, if the site can show that. */
  lfs?: { readonly size: number; readonly file: string | undefined };
}

/** Which ref's files a tree has, and where their pages are. */
export interface TreeOrigin {
  /** Undefined for a repository without branches. */
  readonly ref: PublishedRef | undefined;
  /** The ref's folder on the site, which holds `files/`, `raw/` and `log/`. */
  readonly folder: string;
  readonly isDefault: boolean;
}

/** The files of a branch or a tag. */
export interface FileTree extends TreeOrigin {
  readonly root: TreeNode;
  /** The nodes by their path, which is a string with one character for each byte. */
  readonly nodes: ReadonlyMap<string, TreeNode>;
  /** Whether entries were left out because there are too many, or they are nested too deeply. */
  readonly isTruncated: boolean;
}

/** These limits are needed because a few kilobytes of git objects can describe billions of files. */
export const MAX_TREE_ENTRIES = 200_000;
const MAX_DEPTH = 200;

/** Reads the tree of a ref, and gives each entry a page under the ref's folder on the site. */
export async function loadTree(repository: Repository, origin: TreeOrigin): Promise<FileTree> {
  const commit = origin.ref?.commit;
  const filesFolder = `${origin.folder}files/`;
  const allocator = new SafePathAllocator(filesFolder);
  const root: TreeNode = {
    kind: 'folder',
    oid: '',
    size: 0,
    isMissing: false,
    path: '',
    name: '',
    page: `${filesFolder}index.html`,
    parent: undefined,
    children: [],
  };
  const nodes = new Map([['', root]]);
  if (!commit) return { ...origin, root, nodes, isTruncated: false };

  let entryCount = 0;
  let isTruncated = false;
  for await (const entries of walkTree(repository, commit)) {
    for (const entry of entries) {
      if (entry.path === '' && entry.isMissing) Object.assign(root, { isMissing: true });
      entryCount++;
      if (entryCount > MAX_TREE_ENTRIES) return { ...origin, root, nodes, isTruncated: true };
      const slash = entry.path.lastIndexOf('/');
      const parent = nodes.get(entry.path.slice(0, Math.max(slash, 0)));
      // git stores trees that it would never check out, such as one that has a name twice.
      if (parent?.kind !== 'folder' || nodes.has(entry.path)) continue;
      if (entry.path.length > MAX_DEPTH && entry.path.split('/').length > MAX_DEPTH) {
        isTruncated = true;
        continue;
      }
      const rawName = entry.path.slice(slash + 1);
      const page = allocatePage(allocator, parent, entry.kind, rawName);
      const node = { ...entry, name: decodeByteString(rawName), page, parent, children: [] };
      nodes.set(node.path, node);
      parent.children.push(node);
    }
  }
  return { ...origin, root, nodes, isTruncated };
}

/**
 * Resolves a path that is written in the file `from`. A leading slash means the top of the repository. Returns undefined
 * if the path leads out of the repository.
 */
export function resolveTreePath(from: string, target: string): string | undefined {
  const folder = target.startsWith('/') ? '' : posix.dirname(from);
  const path = posix.join(folder, target.replace(/^\/+/, ''), '.').replace(/\/$/, '');
  if (path === '.') return '';
  return /^\.\.(\/|$)/.test(path) ? undefined : path;
}

function allocatePage(
  allocator: SafePathAllocator,
  parent: TreeNode,
  kind: TreeEntry['kind'],
  rawName: string,
): string {
  if (kind === 'submodule') return parent.page;
  const parentFolder = parent.page.slice(0, -'index.html'.length);
  if (kind === 'folder') return `${allocator.folder(parentFolder, rawName)}index.html`;
  return `${allocator.file(parentFolder, rawName)}.html`;
}
