import type { Environment } from '../process/run.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

/**
 * What git prints, at the pace of its reader, in blocks of whole records with one character per byte. git ends when the
 * reader stops.
 */
export async function* streamRecords(
  repository: Repository,
  args: readonly string[],
  { input = '', end, env }: { readonly input?: string; readonly end: '\n' | '\0'; readonly env?: Environment },
): AsyncGenerator<string> {
  const child = await startGit(repository, args, { env });
  try {
    child.stdin.end(input);
    let begun = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      const whole = chunk.lastIndexOf(end) + 1;
      if (whole > 0) yield begun + chunk.toString('latin1', 0, whole);
      begun = (whole > 0 ? '' : begun) + chunk.toString('latin1', whole);
    }
    if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
  } finally {
    child.kill();
  }
}
