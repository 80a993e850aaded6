import { Failure } from '../../errors/failure.ts';
import type { Environment } from '../../process/run.ts';
import { formatRoughDuration } from '../../text/duration.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

/** The options of `streamRecords`. */
export interface StreamOptions {
  readonly input?: string;
  /** The character that ends each record. */
  readonly end: '\n' | '\0';
  readonly env?: Environment;
  /** How long git may print nothing. A few crafted objects can describe a tree so large that git never finishes. */
  readonly timeoutMs?: number;
}

/**
 * Streams git's output in blocks of whole records, with one character per byte. git runs only as fast as the caller
 * reads, and is killed when the caller stops.
 */
export async function* streamRecords(
  repository: Repository,
  args: readonly string[],
  { input = '', end, env, timeoutMs = 120_000 }: StreamOptions,
): AsyncGenerator<string> {
  const child = await startGit(repository, args, { env });
  const startTimer = (): NodeJS.Timeout =>
    setTimeout(
      () => child.stdout.destroy(new Failure(`git printed nothing for ${formatRoughDuration(timeoutMs)}`)),
      timeoutMs,
    );
  let timer = startTimer();
  try {
    child.stdin.end(input);
    let partialRecord = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      clearTimeout(timer);
      const completeLength = chunk.lastIndexOf(end) + 1;
      if (completeLength > 0) yield partialRecord + chunk.toString('latin1', 0, completeLength);
      partialRecord = (completeLength > 0 ? '' : partialRecord) + chunk.toString('latin1', completeLength);
      timer = startTimer();
    }
    if ((await child.exited) !== 0) throw new GitFailure(args, child.stderrTail());
  } finally {
    clearTimeout(timer);
    child.kill();
  }
}
