import { expect, test } from 'vitest';
import { actorMay, actorMaySee } from '../../../../../commands/pr/operations/permissions.ts';
import { actorFor } from '../../../../../commands/pr/server/auth/people.ts';
import { confirmKey, keysOf, proposeKey, removeKey } from '../../../../../commands/pr/server/auth/person-keys.ts';
import { findCreationRefusal } from '../../../../../commands/pr/server/personal/namespace.ts';

const actor = (roles) => ({ person: { id: 'ann', name: 'ann' }, isAdmin: false, maintains: [], ...roles });
const user = (fields) => ({ admin: false, maintains: [], banned: false, ...fields });

test.each([
  [{}, []],
  [{ reads: ['other'], maintains: ['x/y'], owns: ['x2'] }, []],
  [{ reads: ['x'] }, ['see']],
  [{ checks: ['x'] }, ['see', 'check']],
  [{ maintains: ['x'] }, ['see', 'check', 'push']],
  [{ owns: ['x'] }, ['see', 'check', 'push', 'configure']],
  [{ isAdmin: true }, ['see', 'check', 'push', 'configure', 'remove', 'manage']],
])('in a private repository, %j may %j', (roles, allowed) => {
  const who = actor(roles);
  const actions = ['check', 'push', 'configure', 'remove', 'manage'].filter((action) => actorMay(who, action, 'x'));
  expect([...(actorMaySee(who, { name: 'x', isPrivate: true }) ? ['see'] : []), ...actions]).toEqual(allowed);
  expect(actorMaySee(who, { name: 'x', isPrivate: false })).toBe(true);
});

test('creating a personal repository does not tell which hidden ones are under the same name', () => {
  const facts = { actor: actor({}), registeredName: 'ann', maxCount: 1, repositories: [] };
  expect(findCreationRefusal('ann/x', facts)).toBeUndefined();
  for (const name of ['ann', 'Ann/x', 'ann/x/y', 'bob/x']) expect(findCreationRefusal(name, facts)).toMatch(/called/);
  const withHidden = { ...facts, repositories: [{ name: 'ann/x', isPrivate: true }] };
  for (const name of ['ann/x', 'ann/y']) expect(findCreationRefusal(name, withHidden)).toMatch(/is reserved/);
});

test('a key joins a person only in time, and only if it is nobody yet', () => {
  const attempt = ({ users = {}, addedKeys = {}, isInRequests = false, now = 1 }) => {
    const records = { users: { first: user({ admin: true }), ...users }, addedKeys };
    proposeKey(records, 'first', 'second', 0);
    confirmKey(records, 'first', 'second', isInRequests, now);
    return actorFor(records, 'second').actor;
  };
  expect(attempt({})).toMatchObject({ person: { id: 'first' }, isAdmin: true });
  expect(() => attempt({ now: 3_600_001 })).toThrow('in the last hour');
  for (const facts of [
    { isInRequests: true },
    { users: { second: user({ name: 'bob' }) } },
    { users: { second: user({ reads: ['x'] }) } },
    { addedKeys: { second: 'third' } },
    { addedKeys: { third: 'second' } },
  ])
    expect(() => attempt(facts)).toThrow('a person of its own');
});

test('removing a key cancels the key that it may have proposed, and the last key stays', () => {
  const records = { users: { first: user({}) }, addedKeys: { second: 'first' } };
  proposeKey(records, 'first', 'third', 0);
  removeKey(records, 'first', 'second');
  expect(keysOf(records, 'first')).toEqual(['first']);
  expect(() => confirmKey(records, 'first', 'third', false, 1)).toThrow('has not asked');
  expect(() => removeKey(records, 'first', 'first')).toThrow('the last key');
  expect(() => removeKey(records, 'first', 'third')).toThrow('not one of the keys');
});
