import { git, gitLines, type Repository } from '../exec/run.ts';
import { joinLines } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';

/** Returns those of the objects that are in the repository. A partial clone does not fetch the others. */
export async function existingObjects(repository: Repository, oids: readonly Oid[]): Promise<Oid[]> {
  if (oids.length === 0) return [];
  const options = { input: joinLines(oids), env: { GIT_ALLOW_PROTOCOL: 'none' } };
  const lines = await gitLines(repository, ['cat-file', '--batch-check=%(objectname)'], options);
  return lines.filter((line) => !line.includes(' '));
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
export async function runAutoGc(repository: Repository): Promise<void> {
  await git(repository, ['gc', '--auto', '--quiet'], { expect: 'any' });
}

/** Asks git for a repository's hash algorithm: `sha1` or `sha256`. */
export async function objectFormatOf(repository: Repository): Promise<string> {
  return (await git(repository, ['rev-parse', '--show-object-format'])).stdout.trim();
}

/** Returns the disk space that a repository's objects take, in bytes. */
export async function measureObjects(repository: Repository): Promise<number> {
  const { stdout: counts } = await git(repository, ['count-objects', '-v']);
  return [...counts.matchAll(/^size(?:-pack|-garbage)?: (\d+)$/gm)].reduce(
    (sum, [, kib]) => sum + 1024 * Number(kib),
    0,
  );
}
