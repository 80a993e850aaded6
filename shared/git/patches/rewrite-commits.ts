import { join } from 'node:path';
import type { Oid } from '../refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../temp-repo/scratch-repository.ts';

// Makes changed copies of a line of commits in a scratch repository.

/** What a commit leaves at one path. `path` holds one character per byte, since it need not be UTF-8. */
export interface PathChange {
  readonly path: string;
  /** `000000` if the path is deleted. */
  readonly mode: string;
  readonly oid: Oid;
  /** The letter of `git diff --name-status`, such as A, D or M. */
  readonly status: string;
}

/** A commit to copy. The copy keeps the author, the committer and the message. */
export interface CommitCopy {
  readonly commit: Oid;
  /** The changes to make on top of the new parent. Without them, the copy has the tree of the original. */
  readonly changes?: readonly PathChange[];
  /** The trailers to add to the message, unless it has them. */
  readonly trailers: readonly string[];
}

/** Returns the commits in `parent..tip`, oldest first. */
export async function listCommitIds(scratch: ScratchRepository, parent: Oid, tip: Oid): Promise<Oid[]> {
  return (await gitInScratch(scratch, ['rev-list', '--reverse', `${parent}..${tip}`, '--']))
    .split('\n')
    .filter(Boolean);
}

/** Returns the changes between two commits, with a rename as a deletion and an addition. */
export async function readPathChanges(scratch: ScratchRepository, from: Oid, to: Oid): Promise<PathChange[]> {
  const { stdout } = await scratch.git(['diff-tree', '-r', '-z', '--raw', '--no-renames', from, to]);
  const records = stdout.toString('latin1').matchAll(/:\d+ (\d+) \w+ (\w+) (\w)\0([^\0]*)\0/g);
  return [...records].map(([, mode = '', oid = '', status = '', path = '']) => ({ path, mode, oid, status }));
}

/** Returns the diff between two commits, without context and without renames. */
export async function readChangedLines(scratch: ScratchRepository, from: Oid, to: Oid): Promise<Buffer> {
  return (await scratch.git(['diff-tree', '-r', '--patch', '-U0', '--no-renames', from, to])).stdout;
}

/** Writes the copies on top of `parent`, and returns their ids. A copy whose `changes` change nothing is left out. */
export async function copyCommits(
  scratch: ScratchRepository,
  parent: Oid,
  copies: readonly CommitCopy[],
): Promise<Oid[]> {
  const written: Oid[] = [];
  for (const { commit, changes, trailers } of copies) {
    const newParent = written.at(-1) ?? parent;
    const tree = changes && (await writeChangedTree(scratch, newParent, changes));
    if (tree && tree === (await gitInScratch(scratch, ['rev-parse', `${newParent}^{tree}`]))) continue;
    const original = (await scratch.git(['cat-file', 'commit', commit])).stdout;
    const messageStart = original.indexOf('\n\n') + 2;
    const headers = original
      .toString('latin1', 0, messageStart)
      .replace(/^tree \w+/, (line) => (tree ? `tree ${tree}` : line))
      .replace(/^parent \w+$/m, `parent ${newParent}`);
    const message = await addTrailers(scratch, original.subarray(messageStart), trailers);
    const input = Buffer.concat([Buffer.from(headers, 'latin1'), message]);
    written.push(await gitInScratch(scratch, ['hash-object', '-t', 'commit', '-w', '--stdin'], { input }));
  }
  return written;
}

async function writeChangedTree(scratch: ScratchRepository, base: Oid, changes: readonly PathChange[]): Promise<Oid> {
  const env = { GIT_INDEX_FILE: join(scratch.folder, 'rewrite-index') };
  const input = Buffer.from(changes.map(({ mode, oid, path }) => `${mode} ${oid}\t${path}\0`).join(''), 'latin1');
  await scratch.git(['read-tree', base], { env });
  await scratch.git(['update-index', '-z', '--index-info'], { env, input });
  return gitInScratch(scratch, ['write-tree'], { env });
}

async function addTrailers(scratch: ScratchRepository, message: Buffer, trailers: readonly string[]): Promise<Buffer> {
  if (trailers.length === 0) return message;
  const args = ['interpret-trailers', '--no-divider', '--if-exists=addIfDifferent'];
  // Without a final newline, git would take a message of one line for the start of the trailers.
  const input = message.at(-1) === 0x0a ? message : Buffer.concat([message, Buffer.from('\n')]);
  return (await scratch.git([...args, ...trailers.map((trailer) => `--trailer=${trailer}`)], { input })).stdout;
}
