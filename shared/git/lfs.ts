import { createInterface } from 'node:readline';
import { lines } from './objects.ts';
import type { Oid } from './refs.ts';
import { GitFailure, git, type Repository, startGit } from './run.ts';

// Git LFS as far as git itself can tell. git-lfs is needed only to talk to a forge.

const LARGEST_POINTER = 1024;

/** Whether any of these commits sends files through the LFS filter. */
export async function declaresLfs(repository: Repository, tips: readonly Oid[]): Promise<boolean> {
  const MOST_TIPS = 50;
  if (tips.length === 0) return false;
  const args = ['grep', '--quiet', '-F', 'filter=lfs', ...tips.slice(0, MOST_TIPS), '--', ':(glob)**/.gitattributes'];
  return (await git(repository, args, { expect: 'any' })).code === 0;
}

/** The ids of the LFS content that the history of `tips` points at, and that of `others` does not. */
export async function lfsPointers(
  repository: Repository,
  tips: Iterable<Oid>,
  others: Iterable<Oid> = [],
): Promise<Set<string>> {
  const filters = [`--filter=blob:limit=${LARGEST_POINTER}`, '--filter=object:type=blob', '--filter-provided-objects'];
  const args = ['rev-list', '--objects', '--no-object-names', '--ignore-missing', ...filters, '--stdin'];
  const [list, read] = await Promise.all([
    startGit(repository, args),
    startGit(repository, ['cat-file', '--batch', '--buffer']),
  ]);
  list.stdin.end(lines([...tips, ...[...others].map((oid) => `^${oid}`)]));
  list.stdout.pipe(read.stdin);

  const found = new Set<string>();
  let [previous, isPointer] = ['', false];
  for await (const line of createInterface({ input: read.stdout })) {
    // Only at the very start of a blob: a text that quotes a pointer is none.
    if (/^[0-9a-f]{40,64} blob \d+$/.test(previous))
      isPointer = /^version https?:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1$/.test(line);
    const id = isPointer ? /^oid sha256:([0-9a-f]{64})$/.exec(line)?.[1] : undefined;
    if (id) found.add(id);
    previous = line;
  }
  for (const child of [list, read]) if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
  return found;
}
