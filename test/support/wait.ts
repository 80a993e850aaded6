import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 250;

/**
 * Repeats `check` until it no longer throws, and returns its result. This is how a test waits for another process.
 * After `timeoutMs`, which only guards against a hang, it throws the last error.
 */
export async function eventually(check, timeoutMs = 120_000) {
  const deadline = performance.now() + timeoutMs;
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(1.5 * pauseMs, LONGEST_PAUSE_MS)) {
    const start = performance.now();
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    // A check that runs a command must leave processor time for the process that it waits for.
    await sleep(Math.max(pauseMs, performance.now() - start));
  }
}
