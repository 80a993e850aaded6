import { readChangedPaths } from '../../../shared/git/objects/changed-paths.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { batchesOf } from '../collections.ts';
import { type PublishedHistory, reachableCommits } from './history.ts';
import type { LoadedRepository } from './repository.ts';
import type { FileTree, TreeNode } from './tree.ts';

/**
 * What each commit changes, by `changeKey`. An item is the start of the id that a path gets, and then the path. A build
 * stores this, so that the next one asks git only about new commits.
 */
export type PathChanges = Readonly<Record<string, readonly string[]>>;

/** Which commits have changed the entries of a tree. */
export interface TreeHistory {
  /** For each file, the newest first. A merge counts only if the file differs from all its parents. */
  readonly commitsOf: ReadonlyMap<TreeNode, readonly Oid[]>;
  /** The commit that gave a file its content, or that last changed anything within a folder. */
  readonly lastCommitOf: ReadonlyMap<TreeNode, Oid>;
}

const OID_LENGTH = 8;
const BATCH_SIZE = 2000;

/** Returns the changes of all published commits, taking what it can from the JSON that the last build stored. */
export async function loadPathChanges({ view, history }: LoadedRepository, storedJson: string): Promise<PathChanges> {
  const stored = parseStoredChanges(storedJson);
  const unknown = [...history.graph.keys()].filter((oid) => !Array.isArray(stored[changeKey(history, oid)]));
  for (const batch of batchesOf(unknown, BATCH_SIZE)) {
    for (const [oid, paths] of await readChangedPaths(
      view,
      batch.map((oid) => ({ oid })),
    ))
      stored[changeKey(history, oid)] = paths.map(({ path, result }) => result.slice(0, OID_LENGTH) + path);
  }
  const changes: Record<string, readonly string[]> = Object.create(null);
  for (const oid of history.graph.keys()) {
    const key = changeKey(history, oid);
    const paths = stored[key];
    if (Array.isArray(paths)) changes[key] = paths.map(String);
  }
  return changes;
}

export function findTreeHistory(
  history: PublishedHistory,
  changes: PathChanges,
  { ref, nodes }: FileTree,
): TreeHistory {
  const commitsOf = new Map<TreeNode, Oid[]>();
  const lastCommitOf = new Map<TreeNode, Oid>();
  const contained = reachableCommits(history.graph, ref?.commit, new Set());
  const seenFolders = new Set<string>();
  for (const oid of history.graph.keys()) {
    if (!contained.has(oid)) continue;
    for (const change of changes[changeKey(history, oid)] ?? []) {
      const path = change.slice(OID_LENGTH);
      const node = nodes.get(path);
      if (node && node.kind !== 'folder') {
        commitsOf.get(node)?.push(oid) ?? commitsOf.set(node, [oid]);
        // A newer change with another result is one that a merge has discarded.
        if (lastCommitOf.has(node) || !node.oid.startsWith(change.slice(0, OID_LENGTH))) continue;
        lastCommitOf.set(node, oid);
      }
      for (let folder = parentPath(path); folder !== '' && !seenFolders.has(folder); folder = parentPath(folder)) {
        seenFolders.add(folder);
        const folderNode = nodes.get(folder);
        if (folderNode?.kind === 'folder') lastCommitOf.set(folderNode, oid);
      }
    }
  }
  return { commitsOf, lastCommitOf };
}

function parentPath(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

/** The oldest commits of a shallow clone gain parents when it is deepened, and then change other paths. */
function changeKey({ graph }: PublishedHistory, oid: Oid): string {
  return graph.get(oid)?.length === 0 ? `${oid}^` : oid;
}

/** A missing or damaged file counts as empty. The caller checks each value. */
function parseStoredChanges(json: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(json));
  } catch {
    return {};
  }
}
