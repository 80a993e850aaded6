import { expect } from 'vitest';
import { runWithTimeLimit } from '../../../../commands/site/render/time-limit.ts';
import { streamRecords } from '../../../../shared/git/exec/stream-records.ts';
import { scenario } from '../../../support/scenario.ts';

scenario('a parser or a git that would never end is given up on', async (world) => {
  expect([runWithTimeLimit(50, () => /(a+)+b/.test('a'.repeat(100))), runWithTimeLimit(60_000, () => 'done')]).toEqual([
    undefined,
    'done',
  ]);
  const { path } = await world.bare('any');
  const records = streamRecords({ gitDir: path }, ['-c', 'alias.stall=!sleep 600', 'stall'], {
    end: '\n',
    timeoutMs: 100,
  });
  await expect(records.next()).rejects.toThrow('git printed nothing for');
});
