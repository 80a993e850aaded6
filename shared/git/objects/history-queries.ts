import { git, gitLines, type Repository } from '../exec/run.ts';
import { joinLines, revisionInput } from '../exec/stdin-input.ts';
import type { Oid, Refs } from '../refs/refs.ts';
import { resolveObjectNames } from './object-store.ts';

/** Leaves the states of backups out of a following `--all`. Their root commits are no part of the project. */
export const EXCLUDE_STATE_REFS = '--exclude=refs/retiring/state.*';

/** The subject of a commit or tag, and its date in milliseconds since 1970. */
export interface CommitSummary {
  readonly subject: string;
  readonly time: number;
}

/**
 * Returns the newest commit that both contain. Returns undefined if there is none, or if either is not a known commit.
 */
export async function mergeBase(repository: Repository, a: Oid, b: Oid): Promise<Oid | undefined> {
  return (await gitLines(repository, ['merge-base', a, b], { expect: [0, 1, 128] }))[0];
}

/** Checks whether `commit` is `tip` or one of its ancestors. */
export async function containsCommit(repository: Repository, tip: Oid, commit: Oid): Promise<boolean> {
  return tip === commit || (await mergeBase(repository, tip, commit)) === commit;
}

/** Checks that the objects exist with all their history. An interrupted fetch can leave a commit without its files. */
export async function hasFullHistory(repository: Repository, oids: readonly Oid[]): Promise<boolean> {
  const args = ['rev-list', '--objects', '--quiet', '--stdin', '--not', '--all'];
  return (await git(repository, args, { input: joinLines(oids), expect: 'any' })).code === 0;
}

/** Returns the commits without parents in the history of `tips`, or by default in that of every ref. */
export async function rootCommits(repository: Repository, tips?: Iterable<Oid>): Promise<Oid[]> {
  if (tips) return revList(repository, ['--max-parents=0'], tips, []);
  return revList(repository, ['--max-parents=0', EXCLUDE_STATE_REFS, '--all'], [], []);
}

/** Returns the commits that `tips` contain and `excluded` do not. A missing object counts as containing nothing. */
export function commitsOnlyIn(repository: Repository, tips: Iterable<Oid>, excluded: Iterable<Oid>): Promise<Oid[]> {
  return revList(repository, [], tips, excluded);
}

/** Returns the blobs in the history of `tips` that `excluded`, which may be commits or trees, are not known to have. */
export function blobsOnlyIn(repository: Repository, tips: Iterable<Oid>, excluded: Iterable<string>): Promise<Oid[]> {
  const options = ['--objects', '--no-object-names', '--filter=object:type=blob', '--filter-provided-objects'];
  return revList(repository, options, tips, excluded);
}

/** Returns the same commits as `commitsOnlyIn`, followed by their parents outside that set, each prefixed with `-`. */
export function commitsWithBoundary(repository: Repository, tip: Oid, excluded: Iterable<Oid>): Promise<string[]> {
  return revList(repository, ['--boundary'], [tip], excluded);
}

/** Returns the names of the refs whose history contains a commit. */
export async function refsContaining(repository: Repository, commit: Oid): Promise<string[]> {
  return gitLines(repository, ['for-each-ref', '--format=%(refname)', `--contains=${commit}`], { expect: [0, 129] });
}

/** Returns the names of those of `tags` that point at a commit in the history of `tips`. */
export async function tagsWithin(repository: Repository, tags: Refs, tips: readonly Oid[]): Promise<string[]> {
  const peeled = await resolveObjectNames(
    repository,
    [...tags.values()].map((oid) => `${oid}^{commit}`),
  );
  const commits = peeled.filter((commit) => commit !== undefined);
  const outside = new Set(await commitsOnlyIn(repository, commits, tips));
  return [...tags.keys()].filter((_, index) => peeled[index] !== undefined && !outside.has(peeled[index]));
}

/** Returns the names of the annotated tags that point at a commit in the history of `ref`. */
export async function annotatedTagsWithin(repository: Repository, ref: string): Promise<string[]> {
  const format = '--format=%(if:equals=tag)%(objecttype)%(then)%(refname)%(end)';
  return gitLines(repository, ['for-each-ref', format, `--merged=${ref}`, 'refs/tags'], { expect: 'any' });
}

/** Maps each ref under a prefix to the subject and date of its commit or tag. */
export async function readCommitSummaries(repository: Repository, prefix: string): Promise<Map<string, CommitSummary>> {
  const format = '--format=%(refname) %(creatordate:unix) %(contents:subject)';
  const rows = (await gitLines(repository, ['for-each-ref', format, prefix])).map((line) => line.split(' '));
  return new Map(
    rows.map(([ref = '', time, ...words]) => [ref, { subject: words.join(' '), time: Number(time) * 1000 }]),
  );
}

function revList(
  repository: Repository,
  options: string[],
  tips: Iterable<Oid>,
  excluded: Iterable<Oid>,
): Promise<string[]> {
  const input = revisionInput(tips, excluded);
  return gitLines(repository, ['rev-list', '--ignore-missing', ...options, '--stdin'], { input });
}
