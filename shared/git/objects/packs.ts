import { streamInput, streamOutput } from '../../process/stream-program.ts';
import { GitFailure, git, gitLines, type Repository, startGit } from '../exec/run.ts';
import { joinLines, revisionInput } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';

/** Streams a thin pack of the objects that `tips` lead to and `excluded` do not. */
export async function* streamPack(
  repository: Repository,
  tips: Iterable<Oid>,
  excluded: Iterable<Oid>,
): AsyncGenerator<Buffer> {
  const args = ['pack-objects', '--quiet', '--revs', '--stdout', '--thin', '--delta-base-offset'];
  const child = await startGit(repository, args);
  yield* streamOutput(child, revisionInput(tips, excluded), (stderr) => new GitFailure(args, stderr));
}

/** Adds the objects of a thin pack to a repository. As in a fetch, those of a small pack are stored loose. */
export async function importPack(
  repository: Repository,
  pack: AsyncIterable<Uint8Array>,
  isSmall: boolean,
): Promise<void> {
  const args = isSmall ? ['unpack-objects', '-q'] : ['index-pack', '--stdin', '--fix-thin'];
  await streamInput(await startGit(repository, args), pack, (stderr) => new GitFailure(args, stderr));
}

/** Stores files as objects of one type, unconverted, and returns their ids. */
export function writeFilesAsObjects(
  repository: Repository,
  type: 'blob' | 'commit',
  files: readonly string[],
): Promise<Oid[]> {
  const args = ['hash-object', '-w', '-t', type, '--no-filters', '--stdin-paths'];
  // A quoted path may contain any character.
  return gitLines(repository, args, {
    input: joinLines(files.map((file) => `"${file.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`)),
  });
}

/** Stores a tree of ordinary files, and returns its id. */
export async function writeFlatTree(
  repository: Repository,
  files: readonly { name: string; blob: Oid }[],
): Promise<Oid> {
  const input = joinLines(files.map(({ name, blob }) => `100644 blob ${blob}\t${name}`));
  return (await git(repository, ['mktree'], { input })).stdout.trim();
}

/** Lists a commit and its first parents, oldest first. */
export function listFirstParents(repository: Repository, tip: Oid): Promise<Oid[]> {
  return gitLines(repository, ['rev-list', '--first-parent', '--reverse', tip]);
}
