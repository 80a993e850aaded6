import { expect, test } from 'vitest';
import { stateAfterRun } from '../../../../shared/jobs/schedule.ts';

test('a job that fails for one peer keeps its interval for the others', () => {
  const rhythm = { every: 300_000, fixed: true };
  const before = { next: 0, interval: rhythm.every, failures: 9, time: 0 };
  const nextAfter = (partly) =>
    stateAfterRun(rhythm, before, { changed: true, error: 'usb is away', partly }, 0, 0.5).next;
  expect([nextAfter(true), nextAfter(false)]).toEqual([300_000, 3_600_000]);
});
