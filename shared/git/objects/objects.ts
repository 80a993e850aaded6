import { git, gitLines, type Repository } from '../exec/run.ts';
import type { Oid, Refs } from '../refs/refs.ts';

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

/** Returns those of the objects that are in the repository. A partial clone does not fetch the others. */
export async function existingObjects(repository: Repository, oids: readonly Oid[]): Promise<Oid[]> {
  if (oids.length === 0) return [];
  const options = { input: joinLines(oids), env: { GIT_ALLOW_PROTOCOL: 'none' } };
  const lines = await gitLines(repository, ['cat-file', '--batch-check=%(objectname)'], options);
  return lines.filter((line) => !line.includes(' '));
}

/** Returns the commits without parents in the history of `tips`, or by default in that of every ref. */
export async function rootCommits(repository: Repository, tips?: Iterable<Oid>): Promise<Oid[]> {
  if (tips) return revList(repository, ['--max-parents=0'], tips, []);
  return revList(repository, ['--max-parents=0', '--all'], [], []);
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

/** Resolves names or expressions such as `main^{tree}` to object ids, in order. An unknown one gives undefined. */
export async function resolveObjectNames(
  repository: Repository,
  names: readonly string[],
): Promise<(Oid | undefined)[]> {
  if (names.length === 0) return [];
  const lines = await gitLines(repository, ['cat-file', '--buffer', '--batch-check=%(objectname)'], {
    input: joinLines(names),
  });
  return lines.map((line) => (line.includes(' ') ? undefined : line));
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

/** Stores a text as a blob, and returns its id. */
export async function writeBlob(repository: Repository, text: string): Promise<Oid> {
  return (await git(repository, ['hash-object', '-w', '--stdin'], { input: text })).stdout.trim();
}

/** Copies objects from a repository on this machine, touching no ref on either side. */
export async function copyObjects(into: Repository, from: Repository, oids: readonly Oid[]): Promise<void> {
  if (oids.length === 0) return;
  // Protocol 2 serves any object by its id, including stash entries and a detached HEAD, which no ref names.
  const settings = ['-c', 'protocol.version=2', '-c', 'protocol.file.allow=always'];
  // git runs here without the user's `safe.directory`, but the user has asked us to read this repository.
  // GIT_WORK_TREE overrides a removed submodule's `core.worktree`, which names a missing folder and would stop git.
  const uploadPack = "GIT_WORK_TREE=. git -c 'safe.directory=*' upload-pack";
  const args = [...settings, ...FETCH_OBJECTS_ARGS, `--upload-pack=${uploadPack}`, '--', from.gitDir];
  await git(into, args, { input: joinLines(oids) });
}

/** The arguments for a fetch of the objects named on stdin and of nothing else, whatever the settings say. */
export const FETCH_OBJECTS_ARGS: readonly string[] = [
  '-c',
  'fetch.fsckObjects=false',
  '-c',
  'fetch.bundleURI=',
  'fetch',
  '--no-tags',
  '--no-prune',
  '--no-prune-tags',
  '--no-write-commit-graph',
  '--no-write-fetch-head',
  '--no-recurse-submodules',
  '--no-auto-maintenance',
  '--stdin',
];

/** Runs `git gc --auto`, which packs loose objects in the background once there are enough of them. */
export async function runMaintenance(repository: Repository): Promise<void> {
  await git(repository, ['gc', '--auto', '--quiet'], { expect: 'any' });
}

/** Joins items into the input for a git command, ending each with a newline. */
export function joinLines(items: Iterable<string>): string {
  return [...items].map((item) => `${item}\n`).join('');
}

/** Returns the input for `--stdin` that selects the history of `tips` without that of `excluded`. */
export function revisionInput(tips: Iterable<Oid>, excluded: Iterable<Oid>): string {
  const negated = [...new Set(excluded)].map((oid) => `^${oid}`);
  return joinLines([...new Set(tips), ...negated]);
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

/** Asks git for a repository's hash algorithm: `sha1` or `sha256`. */
export async function objectFormatOf(repository: Repository): Promise<string> {
  return (await git(repository, ['rev-parse', '--show-object-format'])).stdout.trim();
}
