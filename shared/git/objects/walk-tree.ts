import { GitFailure, type Repository } from '../exec/run.ts';
import { streamRecords } from '../exec/stream-records.ts';
import type { Oid } from '../refs/refs.ts';

/** A file, folder or submodule in a commit. Its `size` is 0 unless it is a blob. */
export interface TreeEntry {
  readonly kind: 'folder' | 'file' | 'executable' | 'symlink' | 'submodule';
  readonly oid: Oid;
  readonly size: number;
  /** The path, with one character per byte, since a name need not be UTF-8. */
  readonly path: string;
  /** Whether the repository lacks the blob or the tree. */
  readonly isMissing: boolean;
}

const KIND_BY_MODE: Record<string, TreeEntry['kind']> = {
  '040000': 'folder',
  '100755': 'executable',
  '120000': 'symlink',
  '160000': 'submodule',
};

/**
 * Streams every entry of a commit's tree in batches, each folder before its content. If the commit's own tree is
 * missing, the only entry is a missing folder with an empty path.
 */
export async function* walkTree(repository: Repository, commit: Oid): AsyncGenerator<TreeEntry[]> {
  let lastBatch: TreeEntry[] = [];
  const seenPaths = new Set<string>();
  try {
    // git lists a folder before it finds the tree missing, so the last batch waits until git has ended well.
    for await (const entries of listTree(repository, ['-r', '-t', commit], '')) {
      for (const { path } of lastBatch) seenPaths.add(path);
      yield lastBatch;
      lastBatch = entries;
    }
    yield lastBatch;
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    const top: TreeEntry = { kind: 'folder', oid: commit, size: 0, path: '', isMissing: false };
    for await (const entry of walkFolderByFolder(repository, top)) {
      if (entry.path === '' ? entry.isMissing : !seenPaths.has(entry.path)) yield [entry];
    }
  }
}

/** Runs git once for each folder, since a recursive listing stops at the first missing tree. */
async function* walkFolderByFolder(repository: Repository, folder: TreeEntry): AsyncGenerator<TreeEntry> {
  const children: TreeEntry[] = [];
  try {
    for await (const entries of listTree(repository, [folder.oid], folder.path && `${folder.path}/`))
      children.push(...entries);
  } catch (error) {
    if (!(error instanceof GitFailure && error.stderr.includes('not a tree object'))) throw error;
    yield { ...folder, isMissing: true };
    return;
  }
  yield folder;
  for (const child of children) {
    if (child.kind === 'folder') yield* walkFolderByFolder(repository, child);
    else yield child;
  }
}

async function* listTree(repository: Repository, args: readonly string[], prefix: string): AsyncGenerator<TreeEntry[]> {
  for await (const block of streamRecords(repository, ['ls-tree', '-z', '--long', '--full-tree', ...args], {
    end: '\0',
  })) {
    const rows = [...block.matchAll(/(\d+) \w+ (\w+) +(\S+)\t([^\0]*)\0/g)];
    yield rows.map(([, mode = '', oid = '', size, path = '']) => ({
      kind: KIND_BY_MODE[mode] ?? 'file',
      oid,
      path: prefix + path,
      size: Number(size) || 0,
      isMissing: size === 'BAD',
    }));
  }
}
