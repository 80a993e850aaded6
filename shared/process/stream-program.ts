import { pipeline } from 'node:stream/promises';
import type { Child } from './child.ts';

/** Writes `input` to a running program, and yields its output. Throws `failure` if the program fails. */
export async function* streamOutput(
  child: Child,
  input: string,
  failure: (stderr: string) => Error,
): AsyncGenerator<Buffer> {
  try {
    child.stdin.end(input);
    yield* child.stdout;
    if ((await child.exited) !== 0) throw failure(child.stderrTail());
  } finally {
    child.kill();
  }
}

/** Writes a stream to a running program, and waits for it to end. Throws `failure` if the program fails. */
export async function streamInput(
  child: Child,
  input: AsyncIterable<Uint8Array>,
  failure: (stderr: string) => Error,
): Promise<void> {
  child.stdout.resume();
  let inputError: unknown;
  async function* watchedInput(): AsyncGenerator<Uint8Array> {
    try {
      yield* input;
    } catch (error) {
      inputError = error;
    }
  }
  // A program may stop reading before the end. Its exit status says whether that is a failure.
  await pipeline(watchedInput, child.stdin).catch(() => undefined);
  const code = await child.exited;
  if (inputError !== undefined) throw inputError;
  if (code !== 0) throw failure(child.stderrTail());
}
