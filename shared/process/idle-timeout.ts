import { Failure } from '../errors/failure.ts';
import { formatRoughDuration } from '../text/duration.ts';

/** Thrown when a host or peer cannot be reached, or refuses the login. */
export class UnreachableError extends Failure {}

/** Thrown by `withIdleTimeout` when the work has made no progress for too long. */
export class IdleTimeoutError extends UnreachableError {
  constructor(idleMs: number) {
    super(`no answer for ${formatRoughDuration(idleMs)}`);
  }
}

/** Lets the work inside `withIdleTimeout` postpone the timeout. */
export interface IdleTimer {
  /** Restarts the timeout. Call this whenever the work makes progress. */
  reportProgress(): void;
  /** Sets the timeout to its original length plus `extraMs`, from now on. */
  extend(extraMs: number): void;
}

const TICK_MS = 250;

/**
 * Runs `work`. If it reports no progress for `timeoutMs`, calls `abort` and throws. Idle time is counted in timer ticks
 * rather than read from the clock, so that time during which the machine was suspended does not count.
 */
export async function withIdleTimeout<T>(
  timeoutMs: number,
  abort: () => void,
  work: (timer: IdleTimer) => Promise<T>,
): Promise<T> {
  let idleMs = 0;
  let maxIdleMs = timeoutMs;
  let interval: NodeJS.Timeout | undefined;
  const timedOut = new Promise<never>((_, reject) => {
    interval = setInterval(() => {
      idleMs += TICK_MS;
      if (idleMs < maxIdleMs) return;
      reject(new IdleTimeoutError(idleMs));
      abort();
    }, TICK_MS);
  });
  const timer: IdleTimer = {
    reportProgress: () => {
      idleMs = 0;
    },
    extend: (extraMs) => {
      maxIdleMs = timeoutMs + extraMs;
    },
  };
  try {
    return await Promise.race([timedOut, work(timer)]);
  } finally {
    clearInterval(interval);
  }
}
