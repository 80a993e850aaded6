import { type BinaryProgramResult, type RunBytesOptions, runBytes } from '../../process/run.ts';
import { streamOutput } from '../../process/stream-program.ts';
import {
  GitFailure,
  type GitLocation,
  type GitOptions,
  gitArgsFor,
  gitEnvFor,
  type Repository,
  startGit,
} from './run.ts';

/** The options of `gitBytes`. */
export type GitBytesOptions = RunBytesOptions & Pick<GitOptions, 'expect'>;

/** Runs git like `git`, for input and output that need not be text. */
export async function gitBytes(
  location: GitLocation,
  args: readonly string[],
  { expect = [0], ...options }: GitBytesOptions = {},
): Promise<BinaryProgramResult> {
  const result = await runBytes('git', gitArgsFor(location, args), {
    ...options,
    env: gitEnvFor(location, args, options.env),
  });
  if (expect !== 'any' && !expect.includes(result.code)) throw new GitFailure(args, result.stderr);
  return result;
}

/**
 * Streams a blob that is named as `<commit>:<path>`. git runs only as fast as the caller reads, and is killed when the
 * caller stops.
 */
export async function* streamBlob(repository: Repository, name: string): AsyncGenerator<Buffer> {
  const args = ['cat-file', 'blob', name];
  yield* streamOutput(await startGit(repository, args), '', (stderr) => new GitFailure(args, stderr));
}

/** Reads several blobs through one process. A missing blob is returned as an empty buffer. */
export async function readBlobs(repository: Repository, names: readonly string[]): Promise<Buffer[]> {
  if (names.length === 0) return [];
  const { stdout } = await gitBytes(repository, ['cat-file', '--batch'], { input: `${names.join('\n')}\n` });
  let offset = 0;
  return names.map(() => {
    // Each object has a header line. If that ends in a size, the content and a newline follow.
    const contentStart = stdout.indexOf('\n', offset) + 1;
    const size = / (\d+)\n$/.exec(stdout.toString('latin1', offset, contentStart))?.[1];
    const contentEnd = contentStart + Number(size ?? 0);
    offset = size === undefined ? contentEnd : contentEnd + 1;
    return stdout.subarray(contentStart, contentEnd);
  });
}
