import { expect, test } from 'vitest';
import { diffReport } from '../../../../../commands/pr/render/reports.ts';

test('a range-diff with a new commit says how to see its code', () => {
  const hintsFor = (text) => diffReport({ kind: 'range-diff', from: 1, to: 2, text }).hints;
  expect(hintsFor('1:  1111111 = 1:  1111111 Parse\n-:  ------- > 2:  2222222 Free the buffer\n')).toEqual([
    expect.stringContaining("'--patches' (-p)"),
  ]);
  expect(hintsFor('1:  1111111 ! 1:  2222222 Parse\n')).toEqual([]);
});
