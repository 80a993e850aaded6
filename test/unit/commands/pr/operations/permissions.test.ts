import { expect, test } from 'vitest';
import { describeWhoMay, roleAllows, roleOf } from '../../../../../commands/pr/operations/permissions.ts';

const person = (name) => ({ id: `SHA256:${name}`, name });
const actor = (name, roles) => ({ person: person(name), isAdmin: false, maintains: [], ...roles });
const request = { author: person('alice'), allowed: [person('bob')] };

// The table of roles in docs/server.md.
const OF_ALLOWED = ['revise', 'edit', 'close', 'reopen'];
const OF_AUTHOR = [...OF_ALLOWED, 'allow'];
const OF_MAINTAINER = [...OF_AUTHOR, 'review', 'accept', 'merge', 'push', 'vouch'];
const OF_ADMIN = [...OF_MAINTAINER, 'remove', 'manage'];

test.each([
  ['any other key', actor('eve'), []],
  ['somebody allowed', actor('bob'), OF_ALLOWED],
  ['the author', actor('alice'), OF_AUTHOR],
  ['a maintainer', actor('carol', { maintains: ['noice'] }), OF_MAINTAINER],
  ['an author who is a maintainer', actor('alice', { maintains: ['noice'] }), OF_MAINTAINER],
  ['a maintainer of other repositories', actor('carol', { maintains: ['noice2', 'team/noice'] }), []],
  ['an admin', actor('dave', { isAdmin: true }), OF_ADMIN],
])('%s may take exactly the actions that the manual lists', (_, who, actions) => {
  const role = roleOf(who, 'noice', request);
  expect(OF_ADMIN.filter((action) => roleAllows(role, action))).toEqual(actions);
});

test('a role belongs to the key, and not to the name', () => {
  const roleWith = (id, name) => roleOf({ ...actor(name), person: { id, name } }, 'noice', request);
  expect(roleWith('SHA256:eve', 'alice')).toBe('anyone');
  expect(roleWith('SHA256:eve', 'bob')).toBe('anyone');
  expect(roleWith('SHA256:alice', 'renamed')).toBe('author');
});

test('outside any repository, only an admin has a role', () => {
  expect(roleOf(actor('carol', { maintains: ['noice'] }))).toBe('anyone');
  expect(roleOf(actor('dave', { isAdmin: true }))).toBe('admin');
});

test('a refusal names those who may take the action', () => {
  expect(['allow', 'merge', 'remove'].map(describeWhoMay)).toEqual([
    'its author or a maintainer',
    'a maintainer',
    'an admin',
  ]);
});
