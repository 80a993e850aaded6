import { expect, test } from 'vitest';
import { dueAt, initialJobState, isOverdue, stateAfterRun } from '../../../../shared/jobs/schedule.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const HOURLY = { every: HOUR, fixed: false };
/** The random number that adds no jitter. */
const NO_JITTER = 0.5;

test('a job that fails for one peer keeps its interval for the others', () => {
  const rhythm = { every: 300_000, fixed: true };
  const before = { next: 0, interval: rhythm.every, failures: 9, time: 0 };
  const nextAfter = (partly) =>
    stateAfterRun(rhythm, before, { changed: true, error: 'usb is away', partly }, 0, 0.5).next;
  expect([nextAfter(true), nextAfter(false)]).toEqual([300_000, 3_600_000]);
});

test('a new job is due at once', () => {
  expect(dueAt(HOURLY, undefined, HOUR)).toBeLessThanOrEqual(HOUR);
  expect(dueAt(HOURLY, initialJobState(HOURLY, HOUR), HOUR)).toBeLessThanOrEqual(HOUR);
});

test('after a run that finds no change, the next comes after 1.5 times the last interval', () => {
  const before = { next: 0, interval: 10 * MINUTE, failures: 0, time: 0 };
  expect(stateAfterRun(HOURLY, before, { changed: false }, HOUR, NO_JITTER).next).toBe(HOUR + 15 * MINUTE);
});

test('an interval below a minute is not lengthened to a minute', () => {
  const job = { every: 10_000, fixed: false };
  expect(stateAfterRun(job, undefined, { changed: true }, 0, NO_JITTER).next).toBe(10_000);
});

test('a failing job waits for its retry, even if that is later than its interval', () => {
  const job = { every: 5 * MINUTE, fixed: true };
  const before = { next: 0, interval: job.every, failures: 4, time: 0 };
  const state = stateAfterRun(job, before, { changed: false, error: 'down' }, 0, NO_JITTER);
  expect(dueAt(job, state, 0)).toBe(16 * MINUTE);
});

test('a success ends the backoff, so the next failure is retried after a minute and keeps the time of that success', () => {
  const failing = { next: 0, interval: HOUR, failures: 6, time: 0 };
  const recovered = stateAfterRun(HOURLY, failing, { changed: false }, HOUR, NO_JITTER);
  expect(stateAfterRun(HOURLY, recovered, { changed: false, error: 'down' }, 2 * HOUR, NO_JITTER)).toMatchObject({
    next: 2 * HOUR + MINUTE,
    lastSuccess: HOUR,
    lastError: { time: 2 * HOUR, message: 'down' },
  });
});

test.each([
  ['its interval', 5 * MINUTE, 5 * MINUTE],
  ['20 minutes, if its interval is longer', 24 * HOUR, 20 * MINUTE],
])('a job is overdue when it has been due for %s', (_, every, grace) => {
  const job = { every, fixed: true };
  const state = stateAfterRun(job, undefined, { changed: false }, 0, NO_JITTER);
  expect(isOverdue(job, state, every + grace - 1000)).toBe(false);
  expect(isOverdue(job, state, every + grace + 1000)).toBe(true);
});
