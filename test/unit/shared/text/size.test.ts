import { expect, test } from 'vitest';
import { parseSize } from '../../../../shared/text/size.ts';

test('a size that is too large to count is the largest whole number', () => {
  expect(['1.5k', '9'.repeat(400)].map(parseSize)).toEqual([1536, Number.MAX_SAFE_INTEGER]);
});
