import type { JobState } from '../hub/last-results.ts';

// When a job runs next, as pure functions of the time.

export interface JobInterval {
  readonly every: number;
  readonly fixed: boolean;
}

export interface RunResult {
  readonly changed: boolean;
  readonly error?: string | undefined;
  /** The run did useful work in spite of its error, as when one of several peers is away. */
  readonly partly?: boolean | undefined;
}

const MINUTE = 60_000;
export const DEFAULT_INTERVAL = 60 * MINUTE;
const LONGEST_BACK_OFF = 60 * MINUTE;
const JITTER = 0.5;

export function firstState({ every }: JobInterval, now: number): JobState {
  return { next: now, interval: every, failures: 0, time: now };
}

/** A time in the past means once, now: runs that were missed, as in sleep, are not made up one by one. */
export function dueAt({ every }: JobInterval, state: JobState | undefined, now: number): number {
  // A state from the future means that the clock was set back.
  if (!state || state.time > now) return 0;
  return state.failures > 0 ? state.next : Math.min(state.next, state.time + every);
}

/** `chance` is a random number from 0 to 1. */
export function afterRun(
  rhythm: JobInterval,
  before: JobState | undefined,
  result: RunResult,
  now: number,
  chance: number,
): JobState {
  const { every, fixed } = rhythm;
  const state = { ...(before ?? firstState(rhythm, now)), time: now };
  const shortest = Math.min(every, MINUTE);
  const adapted = Math.round(result.changed ? state.interval / 2 : state.interval * 1.5);
  const interval = fixed ? every : Math.max(shortest, Math.min(every, adapted));
  if (result.error !== undefined) {
    const wait = Math.min(shortest * 2 ** state.failures, LONGEST_BACK_OFF) * (1 + JITTER * (chance - 0.5));
    return {
      ...state,
      failures: state.failures + 1,
      interval: result.partly ? interval : state.interval,
      next: now + Math.round(result.partly ? Math.min(wait, interval) : wait),
      lastError: { time: now, message: result.error },
    };
  }
  return { ...state, failures: 0, interval, next: now + interval, lastSuccess: now };
}

/** The news in a run, if the user should hear of it. */
export function changeOf(before: JobState | undefined, after: JobState): 'failing' | 'recovered' | undefined {
  const [was, is] = [(before?.failures ?? 0) > 0, after.failures > 0];
  return was === is ? undefined : is ? 'failing' : 'recovered';
}

/** Due for so long that nothing seems to be running jobs. The grace suits a cron line for every 15 minutes. */
export function isOverdue(rhythm: JobInterval, state: JobState | undefined, now: number): boolean {
  const grace = Math.max(10_000, Math.min(rhythm.every, 20 * MINUTE));
  return state !== undefined && state.time <= now && now > dueAt(rhythm, state, now) + grace;
}
