import type { JobState } from '../hub/last-results.ts';

// Decides when a job runs next. These functions are pure: the caller passes in the time and any random number.

/** How often a job runs. */
export interface JobInterval {
  /** The longest time between runs, in milliseconds. */
  readonly every: number;
  /** If false, the interval shortens while runs find changes. */
  readonly fixed: boolean;
}

/** How one run of a job ended. */
export interface JobRunResult {
  /** True if the run moved a ref. */
  readonly changed: boolean;
  readonly error?: string | undefined;
  /** True if the run did useful work in spite of its error, as when one of several peers is unreachable. */
  readonly partly?: boolean | undefined;
}

/** A change that the user is notified of. It is the value of `$GITRELAY_EVENT`. */
export type JobEvent = 'failing' | 'recovered';

const MINUTE_MS = 60_000;

/** The interval of a job that is added without `--every`. */
export const DEFAULT_INTERVAL_MS = 60 * MINUTE_MS;

/** An interval that is not fixed shortens down to this. */
export const MIN_ADAPTIVE_INTERVAL_MS = MINUTE_MS;

const MAX_RETRY_DELAY_MS = 60 * MINUTE_MS;
/** The width of the random range around a retry's delay: 0.5 means 25% either way. */
const RETRY_JITTER = 0.5;
const MIN_OVERDUE_GRACE_MS = 10_000;
/** This is long enough for a cron line that runs the jobs every 15 minutes. */
const MAX_OVERDUE_GRACE_MS = 20 * MINUTE_MS;

/** Returns the state of a new job, which is due at once. */
export function initialJobState({ every }: JobInterval, now: number): JobState {
  return { next: now, interval: every, failures: 0, time: now };
}

/**
 * Returns the time at which a job is due. A time in the past means one run now: runs that were missed, as while the
 * machine slept, are not made up one by one.
 */
export function dueAt({ every }: JobInterval, state: JobState | undefined, now: number): number {
  // A state from the future means that the clock was set back.
  if (!state || state.time > now) return 0;
  if (state.failures > 0) return state.next;
  // The user may have shortened `every` since `next` was planned.
  return Math.min(state.next, state.time + every);
}

/**
 * Returns a job's state after a run, with the time of the next one. The interval halves after a run that found changes,
 * and grows by half after any other. Failures back off exponentially. `random` is a number from 0 to 1, for the jitter.
 */
export function stateAfterRun(
  job: JobInterval,
  previous: JobState | undefined,
  result: JobRunResult,
  now: number,
  random: number,
): JobState {
  const state = { ...(previous ?? initialJobState(job, now)), time: now };
  const minInterval = Math.min(job.every, MIN_ADAPTIVE_INTERVAL_MS);
  const adapted = Math.round(result.changed ? state.interval / 2 : state.interval * 1.5);
  const interval = job.fixed ? job.every : Math.max(minInterval, Math.min(job.every, adapted));
  if (result.error === undefined) return { ...state, failures: 0, interval, next: now + interval, lastSuccess: now };

  const backoff = Math.min(minInterval * 2 ** state.failures, MAX_RETRY_DELAY_MS);
  const retryDelay = backoff * (1 + RETRY_JITTER * (random - 0.5));
  // After a partial success, the part that works must not run less often than it would without the failure.
  return {
    ...state,
    failures: state.failures + 1,
    interval: result.partly ? interval : state.interval,
    next: now + Math.round(result.partly ? Math.min(retryDelay, interval) : retryDelay),
    lastError: { time: now, message: result.error },
  };
}

/** Returns whether a job has started failing or has recovered between two states, or undefined if neither. */
export function jobEventBetween(before: JobState | undefined, after: JobState): JobEvent | undefined {
  const wasFailing = (before?.failures ?? 0) > 0;
  const isFailing = after.failures > 0;
  if (wasFailing === isFailing) return undefined;
  return isFailing ? 'failing' : 'recovered';
}

/** Checks whether a job has been due for so long that neither the daemon nor cron seems to be running jobs. */
export function isOverdue(job: JobInterval, state: JobState | undefined, now: number): boolean {
  if (!state || state.time > now) return false;
  const grace = Math.max(MIN_OVERDUE_GRACE_MS, Math.min(job.every, MAX_OVERDUE_GRACE_MS));
  return now > dueAt(job, state, now) + grace;
}
