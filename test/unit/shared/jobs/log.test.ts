import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { appendToJobLog, LOG_BYTES, logPath, readLog } from '../../../../shared/jobs/log.ts';

test('the log is bounded, and keeps its newest lines', () => {
  for (let number = 1; number <= 3000; number++) appendToJobLog(`${number} ${'x'.repeat(900)}`);
  for (const path of [logPath(), `${logPath()}.1`]) expect(statSync(path).size).toBeLessThanOrEqual(LOG_BYTES);
  expect(readLog().at(-1)).toContain(' 3000 x');
});
