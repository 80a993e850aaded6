import { pipeline } from 'node:stream/promises';
import type { Child } from '../../../shared/process/child.ts';
import type { Visit } from './visit.ts';

const TAIL = 4096;

/**
 * Joins a caller to a program, and returns when all of its output has gone out. `tail` is the end of that. `input` is
 * what the program may see of the caller's; a refusal on its way ends the program.
 */
export async function converse(
  { caller, house }: Visit,
  child: Child,
  input: AsyncIterable<Buffer> = caller.stdin,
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
  caller.gone.addEventListener('abort', child.kill);
  try {
    caller.gone.throwIfAborted();
    // The program may well end before it has read everything.
    pipeline(watched(), child.stdin).catch(() => undefined);
    let tail = '';
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      tail = (tail + chunk.subarray(-TAIL).toString('latin1')).slice(-TAIL);
      await caller.out(chunk);
    }
    caller.gone.throwIfAborted();
    const code = await child.exited;
    if (refusal !== undefined) throw refusal;
    await caller.err(child.errors().replaceAll(house.dir, ''));
    return { code, tail };
  } finally {
    child.kill();
  }
}
