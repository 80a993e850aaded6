import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../errors/failure.ts';

export type Release = () => Promise<void>;

/** A holder refreshes its lock every second, so one this old belongs to a process that was killed. */
export const STALE_LOCK_MS = 8000;

/** Takes the first free one of these locks, shared between processes. Gives nothing after `patienceMs`. */
export async function takeLock(paths: readonly string[], patienceMs: number): Promise<Release | undefined> {
  const { lockSync } = await import('proper-lockfile');
  const deadline = Date.now() + patienceMs;
  // A machine that slept finds its own lock old; that is no reason to crash.
  const options = { realpath: false, stale: STALE_LOCK_MS, update: 1000, onCompromised: (): void => undefined };
  for (let attempt = 1; ; attempt++) {
    for (const path of paths) {
      try {
        // Not the asynchronous form, whose three steps would each queue behind the start of a child process.
        const release = lockSync(path, options);
        return () =>
          Promise.resolve()
            .then(release)
            .catch(() => undefined);
      } catch (error) {
        if (!hasCode(error, 'ELOCKED')) throw error;
      }
    }
    if (Date.now() >= deadline) return undefined;
    await sleep(Math.min(attempt * 4, 80) * (0.5 + Math.random()));
  }
}
