import { GitFailure, type Repository } from '../exec/run.ts';
import { joinLines } from '../exec/stdin-input.ts';
import { streamRecords } from '../exec/stream-records.ts';
import type { Oid } from '../refs/refs.ts';

/** A path that a commit changes. */
export interface ChangedPath {
  /** With one character per byte. */
  readonly path: string;
  /** The object that the path has afterwards. It is all zeros for a deletion. */
  readonly result: Oid;
  /** The blobs that a diff of the change reads. */
  readonly blobs: readonly Oid[];
}

/** A commit, and the one parent to compare it with. Without one, a merge has the paths that differ from all parents. */
export interface ComparedCommit {
  readonly oid: Oid;
  readonly parent?: Oid | undefined;
}

const DIFF_TREE_ARGS = 'diff-tree --stdin --always --root -r -c --raw -z --no-renames --no-abbrev'.split(' ');

/** Lists the paths that commits change, without reading any blob. A commit with a missing tree is left out. */
export async function readChangedPaths(
  repository: Repository,
  commits: readonly ComparedCommit[],
): Promise<Map<Oid, ChangedPath[]>> {
  if (commits.length === 0) return new Map();
  try {
    return await readAll(repository, commits);
  } catch (error) {
    if (!(error instanceof GitFailure && /\btree\b.*[0-9a-f]{40}/.test(error.stderr))) throw error;
    if (commits.length === 1) return new Map();
    const half = commits.length >> 1;
    const firstHalf = await readChangedPaths(repository, commits.slice(0, half));
    return new Map([...firstHalf, ...(await readChangedPaths(repository, commits.slice(half)))]);
  }
}

async function readAll(repository: Repository, commits: readonly ComparedCommit[]): Promise<Map<Oid, ChangedPath[]>> {
  const input = joinLines(commits.map(({ oid, parent }) => (parent ? `${oid} ${parent}` : oid)));
  const changes = new Map<Oid, ChangedPath[]>();
  let current: ChangedPath[] = [];
  let status: string | undefined;
  for await (const block of streamRecords(repository, DIFF_TREE_ARGS, { input, end: '\0' })) {
    for (const record of block.slice(0, -1).split('\0')) {
      if (status !== undefined) {
        current.push(parseChange(status, record));
        status = undefined;
      } else if (record.startsWith(':')) {
        status = record;
      } else {
        current = [];
        changes.set(record, current);
      }
    }
  }
  return changes;
}

/** `status` has a colon for each parent, then the modes, then as many ids, and then the kind of change. */
function parseChange(status: string, path: string): ChangedPath {
  const fields = status.replace(/^:+/, '').split(' ');
  const count = (fields.length - 1) / 2;
  const oids = fields.slice(count, -1);
  const blobs = oids.filter((_, index) => fields[index] !== '000000' && fields[index] !== '160000');
  return { path, result: oids.at(-1) ?? '', blobs };
}
