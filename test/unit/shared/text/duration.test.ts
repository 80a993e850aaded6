import { expect, test } from 'vitest';
import { formatDuration, formatIsoTime, formatTimeAgo, parseDuration } from '../../../../shared/text/duration.ts';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

test.each([
  ['0s', 0],
  ['1.5s', 1500],
  ['15m', 15 * MINUTE],
  ['1h30m', 90 * MINUTE],
  ['2d', 2 * DAY],
  ['1d1s', DAY + SECOND],
])('%s is read and written as %i ms', (text, ms) => {
  expect(parseDuration(text)).toBe(ms);
  expect(formatDuration(ms)).toBe(text);
});

test('a bare number is in seconds', () => {
  expect(['0', '12', '0.5'].map(parseDuration)).toEqual([0, 12 * SECOND, 500]);
});

test('a duration may have capitals, blanks between its parts, or a fraction', () => {
  expect(['1H30M', ' 1h 30m ', '1.5h'].map(parseDuration)).toEqual([90 * MINUTE, 90 * MINUTE, 90 * MINUTE]);
});

test.each(['', 'h', '-5m', '1h30', '500ms', '1w', '1e3', '1.2.3s', '1 30m', '1 5', 'soon'])(
  "'%s' is not a duration",
  (text) => {
    expect(parseDuration(text)).toBeUndefined();
  },
);

test('a past time is rounded down to its largest unit', () => {
  const ago = (elapsed) => formatTimeAgo(10 * DAY - elapsed, 10 * DAY);
  expect([59 * SECOND, MINUTE, 119 * MINUTE, 3 * DAY].map(ago)).toEqual(['59s ago', '1m ago', '1h ago', '3d ago']);
});

test('a second ago, and a time in the future, are just now', () => {
  expect([DAY - SECOND, DAY + HOUR].map((time) => formatTimeAgo(time, DAY))).toEqual(['just now', 'just now']);
});

test('for JSON a time is in ISO 8601, and a missing one is null', () => {
  expect([0, undefined].map(formatIsoTime)).toEqual(['1970-01-01T00:00:00.000Z', null]);
});

test('a duration that is too long to count is refused', () => {
  expect(['9'.repeat(400), '1s'.repeat(2 ** 23)].map(parseDuration)).toEqual([undefined, undefined]);
});
