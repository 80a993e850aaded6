import type { Oid, Refs } from './refs.ts';
import { git, gitLines, type Repository } from './run.ts';

export interface CommitSummary {
  readonly subject: string;
  readonly time: number;
}

/** The newest commit that both contain; nothing if there is none, or if either is not a commit we have. */
export async function mergeBase(repository: Repository, a: Oid, b: Oid): Promise<Oid | undefined> {
  return (await gitLines(repository, ['merge-base', a, b], { expect: [0, 1, 128] }))[0];
}

export async function contains(repository: Repository, tip: Oid, commit: Oid): Promise<boolean> {
  return tip === commit || (await mergeBase(repository, tip, commit)) === commit;
}

/** Whether the objects are here with all their history. An interrupted fetch can leave a commit without its files. */
export async function hasFullHistory(repository: Repository, oids: readonly Oid[]): Promise<boolean> {
  const args = ['rev-list', '--objects', '--quiet', '--stdin', '--not', '--all'];
  return (await git(repository, args, { input: joinLines(oids), expect: 'any' })).code === 0;
}

/** Those of the objects that are in the repository. A partial clone does not go and fetch them. */
export async function existingObjects(repository: Repository, oids: readonly Oid[]): Promise<Oid[]> {
  if (oids.length === 0) return [];
  const options = { input: joinLines(oids), env: { GIT_ALLOW_PROTOCOL: 'none' } };
  const found = await gitLines(repository, ['cat-file', '--batch-check=%(objectname)'], options);
  return found.filter((line) => !line.includes(' '));
}

/** The first commits of these tips; by default, of every ref. */
export async function rootCommits(repository: Repository, tips?: Iterable<Oid>): Promise<Oid[]> {
  return revList(repository, ['--max-parents=0', ...(tips ? [] : ['--all'])], tips ?? [], []);
}

/** The commits that `tips` contain and `others` do not. Objects that are not here count as containing nothing. */
export function commitsOnlyIn(repository: Repository, tips: Iterable<Oid>, others: Iterable<Oid>): Promise<Oid[]> {
  return revList(repository, [], tips, others);
}

/** The files in the history of `tips` that `others`, which may be commits or trees, are not known to have. */
export function blobsOnlyIn(repository: Repository, tips: Iterable<Oid>, others: Iterable<string>): Promise<Oid[]> {
  const options = ['--objects', '--no-object-names', '--filter=object:type=blob', '--filter-provided-objects'];
  return revList(repository, options, tips, others);
}

/** As `commitsOnlyIn`, followed by their parents outside that set, each after a `-`. */
export function commitsWithBoundary(repository: Repository, tip: Oid, others: Iterable<Oid>): Promise<string[]> {
  return revList(repository, ['--boundary'], [tip], others);
}

export async function refsContaining(repository: Repository, commit: Oid): Promise<string[]> {
  return gitLines(repository, ['for-each-ref', '--format=%(refname)', `--contains=${commit}`], { expect: [0, 129] });
}

/** Those of the tags, given by name and id, that point at a commit in the history of `tips`. */
export async function tagsWithin(repository: Repository, tags: Refs, tips: readonly Oid[]): Promise<string[]> {
  const peeled = await resolveNames(
    repository,
    [...tags.values()].map((oid) => `${oid}^{commit}`),
  );
  const commits = peeled.filter((commit) => commit !== undefined);
  const outside = new Set(await commitsOnlyIn(repository, commits, tips));
  return [...tags.keys()].filter((_, index) => peeled[index] !== undefined && !outside.has(peeled[index]));
}

/** The object that each name or expression stands for, if any. */
export async function resolveNames(repository: Repository, names: readonly string[]): Promise<(Oid | undefined)[]> {
  if (names.length === 0) return [];
  const found = await gitLines(repository, ['cat-file', '--batch-check=%(objectname)'], { input: joinLines(names) });
  return found.map((line) => (line.includes(' ') ? undefined : line));
}

export async function annotatedTagsWithin(repository: Repository, ref: string): Promise<string[]> {
  const format = '--format=%(if:equals=tag)%(objecttype)%(then)%(refname)%(end)';
  return gitLines(repository, ['for-each-ref', format, `--merged=${ref}`, 'refs/tags'], { expect: 'any' });
}

/** What each ref's commit or tag says of itself. */
export async function summariesOf(repository: Repository, prefix: string): Promise<Map<string, CommitSummary>> {
  const format = '--format=%(refname) %(creatordate:unix) %(contents:subject)';
  const rows = (await gitLines(repository, ['for-each-ref', format, prefix])).map((line) => line.split(' '));
  return new Map(
    rows.map(([ref = '', time, ...words]) => [ref, { subject: words.join(' '), time: Number(time) * 1000 }]),
  );
}

export async function writeBlob(repository: Repository, text: string): Promise<Oid> {
  return (await git(repository, ['hash-object', '-w', '--stdin'], { input: text })).stdout.trim();
}

export async function readBlob(repository: Repository, oid: Oid): Promise<string> {
  return (await git(repository, ['cat-file', 'blob', oid])).stdout;
}

/** Copies objects from a repository on this machine, touching no ref on either side. */
export async function copyObjects(into: Repository, from: Repository, oids: readonly Oid[]): Promise<void> {
  if (oids.length === 0) return;
  // Protocol 2 serves any object by its id, which reaches stash entries and a detached HEAD.
  const settings = ['-c', 'protocol.version=2', '-c', 'protocol.file.allow=always'];
  // The user's own safe.directory is out of sight here, and we have been told to read this repository.
  const args = [
    ...settings,
    ...FETCH_OBJECTS,
    // A removed submodule's core.worktree names a folder that is gone, which would stop git there.
    "--upload-pack=GIT_WORK_TREE=. git -c 'safe.directory=*' upload-pack",
    '--',
    from.gitDir,
  ];
  await git(into, args, { input: joinLines(oids) });
}

/** A fetch of the objects named on stdin, and of nothing else, whatever the settings say. */
export const FETCH_OBJECTS: readonly string[] = [
  ...['-c', 'fetch.fsckObjects=false', '-c', 'fetch.bundleURI='],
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

/** Lets git pack what fetches have left loose. It does so in the background, and only when it is worth it. */
export async function runMaintenance(repository: Repository): Promise<void> {
  await git(repository, ['gc', '--auto', '--quiet'], { expect: 'any' });
}

export function joinLines(items: Iterable<string>): string {
  return [...items].map((item) => `${item}\n`).join('');
}

function revList(
  repository: Repository,
  options: string[],
  tips: Iterable<Oid>,
  others: Iterable<Oid>,
): Promise<string[]> {
  const input = joinLines([...tips, ...[...others].map((oid) => `^${oid}`)]);
  return gitLines(repository, ['rev-list', '--ignore-missing', ...options, '--stdin'], { input });
}

export async function objectFormatOf(repository: Repository): Promise<string> {
  return (await git(repository, ['rev-parse', '--show-object-format'])).stdout.trim();
}
