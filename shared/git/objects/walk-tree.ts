import type { Repository } from '../exec/run.ts';
import { streamRecords } from '../exec/stream-records.ts';
import type { Oid } from '../refs/refs.ts';

/** A file, folder or submodule in a commit. Its `size` is 0 unless it is a blob. */
export interface TreeEntry {
  readonly kind: 'folder' | 'file' | 'executable' | 'symlink' | 'submodule';
  readonly oid: Oid;
  readonly size: number;
  /** The path, with one character per byte, since a name need not be UTF-8. */
  readonly path: string;
}

const KIND_BY_MODE: Record<string, TreeEntry['kind']> = {
  '040000': 'folder',
  '100755': 'executable',
  '120000': 'symlink',
  '160000': 'submodule',
};

/** Streams every entry of a commit's tree in batches, each folder before its content. */
export async function* walkTree(repository: Repository, commit: Oid): AsyncGenerator<TreeEntry[]> {
  const args = ['ls-tree', '-r', '-t', '-z', '--long', '--full-tree', commit];
  for await (const block of streamRecords(repository, args, { end: '\0' })) {
    const rows = [...block.matchAll(/(\d+) \w+ (\w+) +(\S+)\t([^\0]*)\0/g)];
    yield rows.map(([, mode = '', oid = '', size, path = '']) => ({
      kind: KIND_BY_MODE[mode] ?? 'file',
      oid,
      path,
      size: Number(size) || 0,
    }));
  }
}
