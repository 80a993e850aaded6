import { Failure } from '../../../shared/errors/failure.ts';
import { ObjectReader } from '../../../shared/git/batch.ts';
import { objectSizes } from '../../../shared/git/object-sizes.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { answer, type ScratchRepository } from '../../../shared/git/scratch.ts';
import type { CostMeter } from './size-limit.ts';

interface Entry {
  readonly mode: string;
  readonly oid: Oid;
}

const TREE = '40000';
/** No file system takes a longer path. */
const LONGEST_PATH = 4096;

/**
 * Meters the files that pushed commits change. A few small trees that name each other many times can hold millions of
 * files, and git would list them all in memory before printing the first. Returns the number of commits.
 */
export async function meterCommits(
  scratch: ScratchRepository,
  { tip, head, mostCommits }: { readonly tip: Oid; readonly head: Oid; readonly mostCommits: number },
  meter: CostMeter,
): Promise<number> {
  const listing = await answer(scratch, ['rev-list', '--parents', `--max-count=${mostCommits + 1}`, `${tip}..${head}`]);
  const commits = listing.split('\n').map((row) => row.split(' '));
  // Too many commits have a refusal of their own.
  if (commits.length > mostCommits) return 0;
  const reader = new ObjectReader(scratch);
  const changed: [before: Oid, after: Oid][] = [];
  const trees = new Map<string, Buffer>();
  const entriesOf = async (name: string | undefined): Promise<Map<string, Entry>> => {
    if (name === undefined) return new Map();
    const bytes = trees.get(name) ?? (await reader.read(name));
    trees.set(name, bytes);
    meter.add({ rewritten: bytes.length });
    return parseTree(bytes, scratch.oidLength / 2);
  };
  // A merge changes only what differs from every parent.
  const compare = async (before: readonly string[], after: string | undefined, pathLength: number): Promise<void> => {
    if (pathLength > LONGEST_PATH) throw new Failure(`a path in these commits is longer than ${LONGEST_PATH} bytes`);
    meter.add({ files: Math.max(0, before.length - 1) });
    const parents: Map<string, Entry>[] = [];
    for (const name of before) parents.push(await entriesOf(name));
    const entries = await entriesOf(after);
    for (const name of new Set([...entries.keys(), ...(parents[0]?.keys() ?? [])])) {
      const entry = entries.get(name);
      const earlier = parents.map((parent) => parent.get(name));
      if (earlier.some((one) => one?.oid === entry?.oid && one?.mode === entry?.mode)) continue;
      meter.add({ files: 1, bytes: pathLength + name.length });
      const subtrees = earlier.flatMap((one) => (one?.mode === TREE ? [one.oid] : []));
      const isTree = entry?.mode === TREE;
      if (isTree || subtrees.length > 0)
        await compare(subtrees, isTree ? entry.oid : undefined, pathLength + name.length + 1);
      if (!isTree) changed.push([earlier[0]?.oid ?? '', entry?.oid ?? '']);
    }
  };
  try {
    for (const [commit, ...parents] of commits)
      await compare(
        parents.map((parent) => `${parent}^{tree}`),
        `${commit}^{tree}`,
        0,
      );
  } finally {
    reader.close();
  }
  const blobs = [...new Set(changed.flat())].filter(Boolean);
  const sizes = new Map((await objectSizes(scratch, blobs)).map((size, index) => [blobs[index], size]));
  for (const [before, after] of changed)
    meter.add({ rewritten: Math.max(sizes.get(before) ?? 0, sizes.get(after) ?? 0) });
  return commits.length;
}

/** Each entry is `<mode> <name>`, a NUL, and the id in bytes. */
function parseTree(bytes: Buffer, oidBytes: number): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (let start = 0; start < bytes.length; ) {
    const space = bytes.indexOf(0x20, start);
    const end = bytes.indexOf(0, start);
    if (space === -1 || end < space) throw new Failure('git finds fault with these commits: a tree is damaged');
    const name = bytes.toString('latin1', space + 1, end);
    if (entries.has(name)) throw new Failure('git finds fault with these commits: a tree has a name twice');
    const isTree = (Number.parseInt(bytes.toString('latin1', start, space), 8) & 0o170000) === 0o040000;
    const mode = isTree ? TREE : bytes.toString('latin1', start, space);
    start = end + 1 + oidBytes;
    entries.set(name, { mode, oid: bytes.toString('hex', end + 1, start) });
  }
  return entries;
}
