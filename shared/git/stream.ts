import { Failure } from '../errors/failure.ts';
import type { Environment } from '../process/run.ts';
import { roughly } from '../text/duration.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

export interface StreamOptions {
  readonly input?: string;
  /** What ends a record. */
  readonly end: '\n' | '\0';
  readonly env?: Environment;
  /** How long git may print nothing. A few objects can stand for a tree that it would never finish with. */
  readonly patienceMs?: number;
}

/**
 * What git prints, at the pace of its reader, in blocks of whole records with one character per byte. git ends when the
 * reader stops.
 */
export async function* streamRecords(
  repository: Repository,
  args: readonly string[],
  { input = '', end, env, patienceMs = 120_000 }: StreamOptions,
): AsyncGenerator<string> {
  const child = await startGit(repository, args, { env });
  const watch = (): NodeJS.Timeout =>
    setTimeout(() => child.stdout.destroy(new Failure(`git printed nothing for ${roughly(patienceMs)}`)), patienceMs);
  let timer = watch();
  try {
    child.stdin.end(input);
    let begun = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      clearTimeout(timer);
      const whole = chunk.lastIndexOf(end) + 1;
      if (whole > 0) yield begun + chunk.toString('latin1', 0, whole);
      begun = (whole > 0 ? '' : begun) + chunk.toString('latin1', whole);
      timer = watch();
    }
    if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
  } finally {
    clearTimeout(timer);
    child.kill();
  }
}
