import { posix } from 'node:path';
import type { Oid } from '../../shared/git/refs.ts';
import type { Repository } from '../../shared/git/run.ts';
import { type TreeEntry, walkTree } from '../../shared/git/trees.ts';
import { fromBytes } from './html/html.ts';
import { Names } from './output/names.ts';

export interface Node extends TreeEntry {
  readonly name: string;
  /** Its page on the site. A submodule has its folder's. */
  readonly page: string;
  readonly parent: Node | undefined;
  readonly children: Node[];
}

/** The files of the default branch. */
export interface Tree {
  readonly root: Node;
  /** By path, with one character per byte. */
  readonly nodes: ReadonlyMap<string, Node>;
  /** Set if there were more than `MOST_ENTRIES`. */
  readonly cut: boolean;
}

/** A few kilobytes of git objects can stand for billions of files. */
const MOST_ENTRIES = 200_000;
const DEEPEST = 200;

export async function readTree(repository: Repository, commit: Oid | undefined, folder: string): Promise<Tree> {
  const top = `${folder}files/`;
  const names = new Names(top);
  const root: Node = {
    ...{ kind: 'folder', oid: '', size: 0, path: '', name: '' },
    ...{ page: `${top}index.html`, parent: undefined, children: [] },
  };
  const nodes = new Map([['', root]]);
  let [seen, cut] = [0, false];
  for await (const entries of commit ? walkTree(repository, commit) : []) {
    for (const entry of entries) {
      if (++seen > MOST_ENTRIES) return { root, nodes, cut: true };
      const slash = entry.path.lastIndexOf('/');
      const parent = nodes.get(entry.path.slice(0, Math.max(slash, 0)));
      // git stores trees that it would never check out, such as one with a name twice.
      if (parent?.kind !== 'folder' || nodes.has(entry.path)) continue;
      const isTooDeep = entry.path.length > DEEPEST && entry.path.split('/').length > DEEPEST;
      cut ||= isTooDeep;
      if (isTooDeep) continue;
      const [name, within] = [entry.path.slice(slash + 1), parent.page.slice(0, -'index.html'.length)];
      const page =
        entry.kind === 'folder'
          ? `${names.folder(within, name)}index.html`
          : entry.kind === 'submodule'
            ? parent.page
            : `${names.file(within, name)}.html`;
      const node = { ...entry, name: fromBytes(name), page, parent, children: [] };
      nodes.set(node.path, node);
      parent.children.push(node);
    }
  }
  return { root, nodes, cut };
}

/** The path that a relative one means from within a folder; nothing if it leaves the repository. */
export function pathFrom(folder: string, relative: string): string | undefined {
  const path = posix.join(relative.startsWith('/') ? '' : folder, relative.replace(/^\/+/, ''), '.').replace(/\/$/, '');
  return path === '.' ? '' : /^\.\.(\/|$)/.test(path) ? undefined : path;
}
