import { createInterface } from 'node:readline';
import { joinLines } from './objects.ts';
import type { Oid } from './refs.ts';
import { GitFailure, git, gitLines, type Repository, startGit } from './run.ts';

// Git LFS as far as git itself can tell. git-lfs is needed only to talk to a forge.

const LARGEST_POINTER = 1024;
const POINTER_START = /^version https?:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1$/;

/** Whether a commit in the history of `tips`, and not in that of `others`, starts or stops using the LFS filter. */
export async function declaresLfs(
  repository: Repository,
  tips: Iterable<Oid>,
  others: Iterable<Oid>,
): Promise<boolean> {
  const search = ['-Sfilter=lfs', '--text', '--no-textconv', '--no-renames', '--root', '--diff-merges=first-parent'];
  const output = ['--max-count=1', '--no-patch', '--format=%H'];
  const walk = ['--ignore-missing', '--full-history', '--no-follow', '--stdin', '--', ':(glob)**/.gitattributes'];
  const input = revisions(tips, others);
  return (await git(repository, ['log', ...search, ...output, ...walk], { input })).stdout !== '';
}

/** The ids of the LFS content that the history of `tips` points at, and that of `others` does not. */
export async function lfsPointers(
  repository: Repository,
  tips: Iterable<Oid>,
  others: Iterable<Oid> = [],
): Promise<Set<string>> {
  return new Set((await lfsPointerBlobs(repository, tips, others)).keys());
}

/** As `lfsPointers`, with the blob of a pointer to each id. */
export async function lfsPointerBlobs(
  repository: Repository,
  tips: Iterable<Oid>,
  others: Iterable<Oid>,
): Promise<Map<string, Oid>> {
  const filters = [`--filter=blob:limit=${LARGEST_POINTER}`, '--filter=object:type=blob', '--filter-provided-objects'];
  const args = ['rev-list', '--objects', '--no-object-names', '--ignore-missing', ...filters, '--stdin'];
  const [list, read] = await Promise.all([
    startGit(repository, args),
    startGit(repository, ['cat-file', '--batch', '--buffer']),
  ]);
  list.stdin.end(revisions(tips, others));
  list.stdout.pipe(read.stdin);

  const found = new Map<string, Oid>();
  let previous = '';
  let pointer: Oid | undefined;
  for await (const line of createInterface({ input: read.stdout })) {
    // Only at the very start of a blob: a text that quotes a pointer is none.
    const blob = /^([0-9a-f]{40,64}) blob \d+$/.exec(previous)?.[1];
    if (blob) pointer = POINTER_START.test(line) ? blob : undefined;
    const id = pointer && /^oid sha256:([0-9a-f]{64})$/.exec(line)?.[1];
    if (pointer && id) found.set(id, pointer);
    previous = line;
  }
  for (const child of [list, read]) if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
  return found;
}

/** Writes a commit, on no branch, that holds just these blobs. git-lfs fetches by commit, and cannot be given ids. */
export async function commitOfBlobs(repository: Repository, blobs: readonly Oid[]): Promise<Oid> {
  const entries = joinLines(blobs.map((blob) => `100644 blob ${blob}\t${blob}`));
  const tree = (await git(repository, ['mktree'], { input: entries })).stdout.trim();
  const person = 'git-relay <git-relay@invalid> 0 +0000';
  const input = `tree ${tree}\nauthor ${person}\ncommitter ${person}\n\nLFS content to fetch\n`;
  return (await git(repository, ['hash-object', '-w', '-t', 'commit', '--stdin'], { input })).stdout.trim();
}

/** The LFS server that the `.lfsconfig` of a commit names, for each direction. */
export async function lfsServerOf(repository: Repository, commit: string): Promise<{ fetch?: string; push?: string }> {
  const listing = await gitLines(repository, ['config', '--blob', `${commit}:.lfsconfig`, '--list'], { expect: 'any' });
  const value = (key: string): string | undefined =>
    listing.findLast((line) => line.startsWith(`${key}=`))?.slice(key.length + 1);
  return { fetch: value('lfs.url'), push: value('lfs.pushurl') ?? value('lfs.url') };
}

function revisions(tips: Iterable<Oid>, others: Iterable<Oid>): string {
  return joinLines([...new Set(tips), ...[...new Set(others)].map((oid) => `^${oid}`)]);
}
