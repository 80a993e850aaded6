import { expect, test } from 'vitest';
import { clockAt, thinSnapshots } from '../../../../shared/snapshots/thin.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const START = Date.UTC(2026, 0, 1);
const RETENTION = { allMs: DAY, dailyMs: 31 * DAY, monthlyMs: 365 * DAY, lastCount: 10 };

/** Takes a snapshot at each time, and thins after each, as backups do. */
function keptAfter(times, earlier = [], worktree = '') {
  let kept = earlier;
  for (const time of times)
    kept = thinSnapshots(
      [{ worktree, time, clock: clockAt(time, kept[0]) }, ...kept],
      new Set(['', worktree]),
      RETENTION,
    );
  return kept;
}
const every = (step, count, start = START) => Array.from({ length: count }, (_, index) => start + index * step);

test('a year of snapshots every 15 minutes leaves a day of them, one a day for a month, and one a month', () => {
  const times = every(HOUR / 4, 365 * 96);
  const ages = keptAfter(times).map(({ time }) => (times.at(-1) - time) / DAY);
  expect(ages.filter((age) => age < 1)).toHaveLength(96);
  expect(ages.filter((age) => age >= 1 && age < 31)).toHaveLength(30);
  expect(ages.filter((age) => age >= 31).length).toBeGreaterThanOrEqual(10);
  expect(ages.length).toBeLessThanOrEqual(96 + 30 + 12);
});

test('a clock that jumps ten years ahead and back keeps the newest ten and the monthly ones', () => {
  const before = keptAfter(every(DAY, 200));
  const after = keptAfter([START + 3650 * DAY, START + 200 * DAY], before);
  expect(after.slice(2, 10)).toEqual(before.slice(0, 8));
  expect(after.at(-1)).toEqual(before.at(-1));
});

test('a clock that is set back removes nothing', () => {
  const before = keptAfter(every(HOUR, 20));
  expect(keptAfter([0, 1000], before).slice(2)).toEqual(before);
});

test('a busy worktree does not push out the newest snapshots of an idle one', () => {
  const idle = keptAfter(every(HOUR, 3));
  expect(keptAfter(every(DAY, 400, START + DAY), idle, 'busy').slice(-3)).toEqual(idle);
});
