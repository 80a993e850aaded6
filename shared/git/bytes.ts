import { type BytesOptions, type FinishedBytes, runBytes } from '../process/bytes.ts';
import { argsAt, envAt, GitFailure, type GitLocation, type GitOptions, type Repository, startGit } from './run.ts';

export type GitBytesOptions = BytesOptions & Pick<GitOptions, 'expect'>;

/** As `git`, for input and output that need not be text. */
export async function gitBytes(
  place: GitLocation,
  args: readonly string[],
  { expect = [0], ...options }: GitBytesOptions = {},
): Promise<FinishedBytes> {
  const result = await runBytes('git', argsAt(place, args), { ...options, env: envAt(place, args, options.env) });
  if (expect !== 'any' && !expect.includes(result.code)) throw new GitFailure(args, result.stderr);
  return result;
}

/** A blob, named as `<commit>:<path>`, at the pace of its reader. git ends when the reader stops. */
export async function* streamBlob(repository: Repository, name: string): AsyncGenerator<Buffer> {
  const args = ['cat-file', 'blob', name];
  const child = await startGit(repository, args);
  try {
    child.stdin.end();
    yield* child.stdout;
    if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
  } finally {
    child.kill();
  }
}

/** Several blobs through one process. A missing one is empty. */
export async function readBlobs(repository: Repository, names: readonly string[]): Promise<Buffer[]> {
  if (names.length === 0) return [];
  const { stdout } = await gitBytes(repository, ['cat-file', '--batch'], { input: `${names.join('\n')}\n` });
  let offset = 0;
  return names.map(() => {
    const start = stdout.indexOf('\n', offset) + 1;
    const size = / (\d+)\n$/.exec(stdout.toString('latin1', offset, start))?.[1];
    offset = size === undefined ? start : start + Number(size) + 1;
    return stdout.subarray(start, start + Number(size ?? 0));
  });
}
