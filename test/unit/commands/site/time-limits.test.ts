import { expect } from 'vitest';
import { within } from '../../../../commands/site/html/patience.ts';
import { streamRecords } from '../../../../shared/git/stream.ts';
import { scenario } from '../../../support/scenario.ts';

scenario('a parser or a git that would never end is given up on', async (world) => {
  expect([within(50, () => /(a+)+b/.test('a'.repeat(100))), within(60_000, () => 'done')]).toEqual([undefined, 'done']);
  const { path } = await world.bare('any');
  const records = streamRecords({ gitDir: path }, ['-c', 'alias.stall=!sleep 600', 'stall'], {
    end: '\n',
    patienceMs: 100,
  });
  await expect(records.next()).rejects.toThrow('git printed nothing for');
});
