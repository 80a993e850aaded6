import { expect, test } from 'vitest';
import { describeSteps } from '../../../../shared/relay/describe.ts';

test('branches are named, and requests and backups counted', () => {
  const refs = ['heads/main', 'requests/a/one', 'requests/a/two', 'requests/b/one', 'backup/laptop/p/heads/main'];
  expect(describeSteps(refs.map((ref) => ({ ref: `refs/${ref}`, how: 'create' })))).toBe(
    'main (new), updates to 2 requests, 1 backup ref',
  );
});
