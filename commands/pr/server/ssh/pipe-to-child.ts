import { pipeline } from 'node:stream/promises';
import type { Child } from '../../../../shared/process/child.ts';
import type { SshCommand } from './ssh-command.ts';

const TAIL = 4096;

/**
 * Joins a client to a program, and returns when all of its output has gone out. `tail` is the end of that. `input` is
 * what the program may see of the client's; a refusal on its way ends the program.
 */
export async function pipeToChild(
  { client, server }: SshCommand,
  child: Child,
  input: AsyncIterable<Buffer> = client.stdin,
): Promise<{ code: number; tail: string }> {
  let refusal: unknown;
  async function* watched(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of input) yield chunk;
    } catch (error) {
      refusal = error;
      child.kill();
    }
  }
  client.gone.addEventListener('abort', child.kill);
  try {
    client.gone.throwIfAborted();
    // The program may well end before it has read everything.
    pipeline(watched(), child.stdin).catch(() => undefined);
    let tail = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      tail = (tail + chunk.subarray(-TAIL).toString('latin1')).slice(-TAIL);
      await client.out(chunk);
    }
    client.gone.throwIfAborted();
    const code = await child.exited;
    if (refusal !== undefined) throw refusal;
    await client.err(child.errors().replaceAll(server.dir, ''));
    return { code, tail };
  } finally {
    child.kill();
  }
}
