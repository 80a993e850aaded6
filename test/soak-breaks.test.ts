import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BREAKS } from './soak/breaks.ts';
import { PROJECT } from './support/world.ts';

// `npm run soak:breaks` is too slow for every run, so this keeps its list in step with the source.
test.each(BREAKS)('the soak can still break $file', ({ file, from }) => {
  expect(readFileSync(join(PROJECT, file), 'utf8')).toContain(from);
});
