import { createInterface } from 'node:readline';
import { GitFailure, git, gitLines, type Repository, startGit } from '../exec/run.ts';
import { joinLines, revisionInput } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';

// These functions read Git LFS pointers and settings with plain git. git-lfs is needed only to talk to a forge.

const MAX_POINTER_BYTES = 1024;
const POINTER_START = /^version https?:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1$/;

/** Checks whether a commit that `tips` contain and `excluded` do not adds or removes the LFS filter. */
export async function declaresLfs(
  repository: Repository,
  tips: Iterable<Oid>,
  excluded: Iterable<Oid>,
): Promise<boolean> {
  const search = ['-Sfilter=lfs', '--text', '--no-textconv', '--no-renames', '--root', '--diff-merges=first-parent'];
  const output = ['--max-count=1', '--no-patch', '--format=%H'];
  const walk = ['--ignore-missing', '--full-history', '--no-follow', '--stdin', '--', ':(glob)**/.gitattributes'];
  const input = revisionInput(tips, excluded);
  return (await git(repository, ['log', ...search, ...output, ...walk], { input })).stdout !== '';
}

/** Returns the ids of the LFS content that the history of `tips` points at, and that of `excluded` does not. */
export async function findLfsContentIds(
  repository: Repository,
  tips: Iterable<Oid>,
  excluded: Iterable<Oid> = [],
): Promise<Set<string>> {
  return new Set((await findLfsPointerBlobs(repository, tips, excluded)).keys());
}

/** Finds the same ids as `findLfsContentIds`, and maps each to the blob of a pointer to it. */
export async function findLfsPointerBlobs(
  repository: Repository,
  tips: Iterable<Oid>,
  excluded: Iterable<Oid>,
): Promise<Map<string, Oid>> {
  const filters = [
    `--filter=blob:limit=${MAX_POINTER_BYTES}`,
    '--filter=object:type=blob',
    '--filter-provided-objects',
  ];
  const args = ['rev-list', '--objects', '--no-object-names', '--ignore-missing', ...filters, '--stdin'];
  const [revList, catFile] = await Promise.all([
    startGit(repository, args),
    startGit(repository, ['cat-file', '--batch', '--buffer']),
  ]);
  revList.stdin.end(revisionInput(tips, excluded));
  revList.stdout.pipe(catFile.stdin);

  const blobsById = new Map<string, Oid>();
  let previousLine = '';
  let pointerBlob: Oid | undefined;
  for await (const line of createInterface({ input: catFile.stdout })) {
    // The version line counts only at the start of a blob: a text that merely quotes a pointer is not one.
    const blob = /^([0-9a-f]{40,64}) blob \d+$/.exec(previousLine)?.[1];
    if (blob) pointerBlob = POINTER_START.test(line) ? blob : undefined;
    const id = pointerBlob && /^oid sha256:([0-9a-f]{64})$/.exec(line)?.[1];
    if (pointerBlob && id) blobsById.set(id, pointerBlob);
    previousLine = line;
  }
  for (const child of [revList, catFile]) {
    if ((await child.exited) !== 0) throw new GitFailure(args, child.stderrTail());
  }
  return blobsById;
}

/** Writes a commit, on no branch, that holds only these blobs. git-lfs fetches by commit, and cannot be given ids. */
export async function writeCommitOfBlobs(repository: Repository, blobs: readonly Oid[]): Promise<Oid> {
  const entries = joinLines(blobs.map((blob) => `100644 blob ${blob}\t${blob}`));
  const tree = (await git(repository, ['mktree'], { input: entries })).stdout.trim();
  const ident = 'git-relay <git-relay@invalid> 0 +0000';
  const input = `tree ${tree}\nauthor ${ident}\ncommitter ${ident}\n\nLFS content to fetch\n`;
  return (await git(repository, ['hash-object', '-w', '-t', 'commit', '--stdin'], { input })).stdout.trim();
}

/** Returns the URLs for fetching and for pushing that the `.lfsconfig` of a commit names. */
export async function readLfsServerUrls(
  repository: Repository,
  commit: string,
): Promise<{ fetch?: string; push?: string }> {
  const listing = await gitLines(repository, ['config', '--blob', `${commit}:.lfsconfig`, '--list'], { expect: 'any' });
  const lastValueOf = (key: string): string | undefined =>
    listing.findLast((line) => line.startsWith(`${key}=`))?.slice(key.length + 1);
  return { fetch: lastValueOf('lfs.url'), push: lastValueOf('lfs.pushurl') ?? lastValueOf('lfs.url') };
}
