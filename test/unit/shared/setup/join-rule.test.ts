import { expect, test } from 'vitest';
import { joinVerdict } from '../../../../shared/setup/join-rule.ts';

test('a shared root commit is not enough to join a hub, and public peers rule it out', () => {
  const same = {
    isLinked: false,
    hasPublicPeers: false,
    isInUse: false,
    isEmpty: false,
    sharesRoot: true,
    sharesMainBranch: true,
  };
  const changes = [
    {},
    { sharesMainBranch: false },
    { hasPublicPeers: true },
    { hasPublicPeers: true, isEmpty: true },
    { isInUse: true },
    { isInUse: true, isLinked: true },
    { sharesRoot: false, isLinked: true },
  ];
  expect(changes.map((change) => joinVerdict({ ...same, ...change }))).toEqual([
    'joins',
    'forked',
    'public',
    'public',
    'in-use',
    'joins',
    'unrelated',
  ]);
});
