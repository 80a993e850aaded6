import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { withHostName } from '../../../../../commands/pr/server/site.ts';

test('the address that one client happened to connect to does not go onto the site', () => {
  const given = ['git@192.0.2.7', 'git@[2001:db8::7]:2200', '192.0.2.7:2200'];
  expect(given.map(withHostName)).toEqual([`git@${hostname()}`, `git@${hostname()}:2200`, `${hostname()}:2200`]);
});
