import { Failure } from '../../../../shared/errors/failure.ts';
import { ObjectReader } from '../../../../shared/git/objects/object-reader.ts';
import { readObjectSizes } from '../../../../shared/git/objects/object-sizes.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { CostMeter } from './cost-meter.ts';

/** The commits `tip..head`, of which at most `maxCommits` are measured. */
interface MeteredRange {
  readonly tip: Oid;
  readonly head: Oid;
  readonly maxCommits: number;
}

interface RawTreeEntry {
  readonly mode: string;
  readonly oid: Oid;
}

/** The entries of a tree, by name. */
type RawTree = Map<string, RawTreeEntry>;

/** The object ids of a changed file. One is missing if the file is added or deleted. */
interface ChangedBlob {
  readonly before: Oid | undefined;
  readonly after: Oid | undefined;
}

const TREE_MODE = '40000';
/** No file system takes a longer path. */
const MAX_PATH_BYTES = 4096;

/**
 * Adds the cost of the files that pushed commits change to `meter`, and returns the number of commits. It walks the
 * trees itself: a few small trees that name each other many times can hold millions of files, and `git diff-tree` would
 * list them all in memory before printing the first.
 */
export async function meterCommits(
  scratch: ScratchRepository,
  { tip, head, maxCommits }: MeteredRange,
  meter: CostMeter,
): Promise<number> {
  const listing = await gitInScratch(scratch, [
    'rev-list',
    '--parents',
    `--max-count=${maxCommits + 1}`,
    `${tip}..${head}`,
  ]);
  const commits = listing.split('\n').map((row) => row.split(' '));
  // `readPushedCommits` refuses too many commits, with a message that names that limit.
  if (commits.length > maxCommits) return 0;

  const treeDiff = new MeteredTreeDiff(scratch, meter);
  try {
    for (const [commit, ...parents] of commits) {
      const parentTrees = parents.map((parent) => `${parent}^{tree}`);
      await treeDiff.compare(parentTrees, `${commit}^{tree}`, 0);
    }
  } finally {
    treeDiff.close();
  }
  await meterChangedBlobs(scratch, treeDiff.changedBlobs, meter);
  return commits.length;
}

/**
 * Compares trees and collects the changed files. It meters each step, so the walk stops as soon as a limit is passed.
 */
class MeteredTreeDiff {
  readonly changedBlobs: ChangedBlob[] = [];
  readonly #reader: ObjectReader;
  readonly #meter: CostMeter;
  readonly #oidBytes: number;
  readonly #cachedTrees = new Map<string, Buffer>();

  constructor(scratch: ScratchRepository, meter: CostMeter) {
    this.#reader = new ObjectReader(scratch);
    this.#meter = meter;
    this.#oidBytes = scratch.oidLength / 2;
  }

  /** Compares a tree, or undefined for a deleted one, with the trees at the same path in the commit's parents. */
  async compare(parentTrees: readonly string[], tree: string | undefined, pathLength: number): Promise<void> {
    if (pathLength > MAX_PATH_BYTES)
      throw new Failure(`a path in these commits is longer than ${MAX_PATH_BYTES} bytes`);
    // Each further parent of a merge counts as a file, which bounds the number of parents.
    this.#meter.add({ files: Math.max(0, parentTrees.length - 1) });
    const parents: RawTree[] = [];
    for (const parentTree of parentTrees) parents.push(await this.#readTree(parentTree));
    const entries: RawTree = tree === undefined ? new Map() : await this.#readTree(tree);

    const namesInFirstParent = parents[0]?.keys() ?? [];
    for (const name of new Set([...entries.keys(), ...namesInFirstParent])) {
      const entry = entries.get(name);
      const parentEntries = parents.map((parent) => parent.get(name));
      // A merge changes only what differs from every parent.
      if (parentEntries.some((old) => old?.oid === entry?.oid && old?.mode === entry?.mode)) continue;
      this.#meter.add({ files: 1, bytes: pathLength + name.length });

      const subtree = subtreeIdOf(entry);
      const parentSubtrees = parentEntries.map(subtreeIdOf).filter((oid) => oid !== undefined);
      if (subtree !== undefined || parentSubtrees.length > 0)
        await this.compare(parentSubtrees, subtree, pathLength + name.length + 1);
      if (subtree === undefined) this.changedBlobs.push({ before: parentEntries[0]?.oid, after: entry?.oid });
    }
  }

  close(): void {
    this.#reader.close();
  }

  async #readTree(name: string): Promise<RawTree> {
    const bytes = this.#cachedTrees.get(name) ?? (await this.#reader.read(name));
    this.#cachedTrees.set(name, bytes);
    this.#meter.add({ rewritten: bytes.length });
    return parseRawTree(bytes, this.#oidBytes);
  }
}

function subtreeIdOf(entry: RawTreeEntry | undefined): Oid | undefined {
  return entry?.mode === TREE_MODE ? entry.oid : undefined;
}

/** Counts each changed file with the larger of its two sizes. */
async function meterChangedBlobs(
  scratch: ScratchRepository,
  changes: readonly ChangedBlob[],
  meter: CostMeter,
): Promise<void> {
  const allOids = new Set(changes.flatMap(({ before, after }) => [before, after]));
  const oids = [...allOids].filter((oid): oid is Oid => Boolean(oid));
  const sizes = new Map((await readObjectSizes(scratch, oids)).map((size, index) => [oids[index], size]));
  for (const { before, after } of changes)
    meter.add({ rewritten: Math.max(sizes.get(before) ?? 0, sizes.get(after) ?? 0) });
}

/** Parses a tree object. Each entry is `<mode> <name>`, a NUL, and the object id as bytes. */
function parseRawTree(bytes: Buffer, oidBytes: number): RawTree {
  const entries: RawTree = new Map();
  let start = 0;
  while (start < bytes.length) {
    const modeEnd = bytes.indexOf(0x20, start);
    const nameEnd = bytes.indexOf(0, start);
    if (modeEnd === -1 || nameEnd < modeEnd) throw new Failure('these commits are malformed: a tree is damaged');
    const name = bytes.toString('latin1', modeEnd + 1, nameEnd);
    if (entries.has(name)) throw new Failure('these commits are malformed: a tree has two entries with the same name');

    // git looks only at the file type bits, so it accepts other spellings of a tree's mode, such as `040000`.
    const writtenMode = bytes.toString('latin1', start, modeEnd);
    const isTree = (Number.parseInt(writtenMode, 8) & 0o170000) === 0o040000;
    const end = nameEnd + 1 + oidBytes;
    entries.set(name, { mode: isTree ? TREE_MODE : writtenMode, oid: bytes.toString('hex', nameEnd + 1, end) });
    start = end;
  }
  return entries;
}
