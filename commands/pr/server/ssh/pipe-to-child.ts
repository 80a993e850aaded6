import { pipeline } from 'node:stream/promises';
import type { Child } from '../../../../shared/process/child.ts';
import type { ClientCommand } from './client-command.ts';

const TAIL_BYTES = 4096;

/**
 * Connects the client to a child process, and returns once all of the child's output has been sent. `tail` is the end
 * of that output. `input` is what the child may read of the client's input; if it throws, the child is killed.
 */
export async function pipeToChild(
  { client, server }: ClientCommand,
  child: Child,
  input: AsyncIterable<Buffer> = client.stdin,
): Promise<{ code: number; tail: string }> {
  let inputError: unknown;
  async function* inputUntilError(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of input) yield chunk;
    } catch (error) {
      inputError = error;
      child.kill();
    }
  }
  client.gone.addEventListener('abort', child.kill);
  try {
    client.gone.throwIfAborted();
    // The child may exit before it has read all of its input.
    pipeline(inputUntilError(), child.stdin).catch(() => undefined);
    let tail = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      tail = (tail + chunk.subarray(-TAIL_BYTES).toString('latin1')).slice(-TAIL_BYTES);
      await client.out(chunk);
    }
    client.gone.throwIfAborted();
    const code = await child.exited;
    if (inputError !== undefined) throw inputError;
    await client.err(child.stderrTail().replaceAll(server.dir, ''));
    return { code, tail };
  } finally {
    child.kill();
  }
}
