import { expect, test } from 'vitest';
import { parseRepositoryList } from '../../../../../commands/pr/server/backup/format.ts';
import { parseSettings } from '../../../../../commands/pr/server/settings.ts';

const parseOne = (fields, version = 1) => {
  const record = { name: 'x', id: '0123456789ab', empty: false, objectFormat: 'sha1', checks: [], ...fields };
  return parseRepositoryList(JSON.stringify({ version, repositories: [record] }))[0];
};

test('a repository comes back public only if the backup says so', () => {
  const privacies = [false, true, undefined, null, 'false', 0].map((value) => parseOne({ private: value }).private);
  expect(privacies).toEqual([false, true, true, true, true, true]);
});

test('a list with an invalid name, or from a later release, is refused', () => {
  expect(() => parseOne({ name: '../x' })).toThrow("is damaged: 'repositories.0.name' is not valid");
  expect(() => parseOne({}, 2)).toThrow(/version|newer/);
});

test('a backup host is plain or encrypted, and never both', () => {
  const read = (text) => parseSettings(`[backup]\n${text}`, 'server.ini').backup;
  expect(read('hosts = a, b #old\nencryptedHosts = me@c').hosts).toEqual([
    { host: 'a', isEncrypted: false },
    { host: 'b', isEncrypted: false },
    { host: 'me@c', isEncrypted: true },
  ]);
  expect(() => read('hosts = a\nencryptedHosts = a')).toThrow('is in both');
  expect(() => read('hosts = -x')).toThrow('must be SSH hosts');
  expect(() => read('name = a/b')).toThrow('must be a name');
});
