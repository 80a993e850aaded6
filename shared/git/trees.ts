import type { Oid } from './refs.ts';
import type { Repository } from './run.ts';
import { streamRecords } from './stream.ts';

export interface TreeEntry {
  readonly kind: 'folder' | 'file' | 'executable' | 'symlink' | 'submodule';
  readonly oid: Oid;
  readonly size: number;
  /** One character per byte, since a name need not be UTF-8. */
  readonly path: string;
}

const KINDS: Record<string, TreeEntry['kind']> = {
  '040000': 'folder',
  '100755': 'executable',
  '120000': 'symlink',
  '160000': 'submodule',
};

/** Everything in a commit, each folder before what it holds. */
export async function* walkTree(repository: Repository, commit: Oid): AsyncGenerator<TreeEntry[]> {
  const args = ['ls-tree', '-r', '-t', '-z', '--long', '--full-tree', commit];
  for await (const block of streamRecords(repository, args, { end: '\0' })) {
    yield [...block.matchAll(/(\d+) \w+ (\w+) +(\S+)\t([^\0]*)\0/g)].map(
      ([, mode = '', oid = '', size, path = '']) => ({
        ...{ kind: KINDS[mode] ?? 'file', oid, path },
        size: Number(size) || 0,
      }),
    );
  }
}
