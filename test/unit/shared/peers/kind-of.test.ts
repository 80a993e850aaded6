import { describe, expect, test } from 'vitest';
import { DEFAULT_PEER_SETTINGS } from '../../../../shared/hub/peers.ts';
import { isMirror, kindOf, privatePeersOf, shellAccessToPeer } from '../../../../shared/peers/kind-of.ts';
import { planSync } from '../../../../shared/relay/plan/plan.ts';
import { contains, MAIN, NEW, OLD, TOMBSTONE } from '../relay/plan/examples.ts';

const hub = { config: [], peers: [] };
const FORGE = { url: 'git@forge.example.org:me/project.git' };
const HOST = { url: 'nas:githubs/project.git', host: 'nas' };
const DRIVE = { url: '/media/stick/project.git' };
const peerOf = (kind, place, settings) => ({ ...DEFAULT_PEER_SETTINGS, alias: kind, kind, ...place, ...settings });

const SHARED = [MAIN, 'refs/tags/v1', 'refs/notes/commits'];
const REQUEST = 'refs/requests/0123456789abcdef/fedcba9876543210';
const BACKUPS = ['refs/backup/laptop/project/heads/main', 'refs/backup/laptop/project/tags/v1'];
const TOMBSTONE_REF = `refs/forgotten/r2/${OLD}/heads/secret`;
const ATTIC = ['refs/attic/r1/heads/main', 'refs/attic/r1/backup/laptop/project/heads/main', TOMBSTONE_REF];
const LOCAL = 'refs/relay/diverged/nas/heads/main';
const PULL = 'refs/pull/1/head';
const FOR = 'refs/for/main';
const ALL = [...SHARED, REQUEST, ...BACKUPS, ...ATTIC, LOCAL, PULL, FOR];

/** Returns the names that the first sync creates in an empty peer and in an empty hub, if the other side has `names`. */
function firstSync(peer, names = ALL) {
  const refs = new Map(names.map((name) => [name, name === TOMBSTONE_REF ? TOMBSTONE : NEW]));
  const kind = kindOf(peer);
  const input = { rule: kind.rule, isExchanged: kind.scope(hub, peer), seen: { tips: {}, followed: {} } };
  const created = (steps) => new Set(steps.flatMap(({ updates }) => updates.map(({ ref }) => ref)));
  return {
    sent: created(planSync({ ...input, hub: refs, peer: new Map() }, contains).send),
    taken: created(planSync({ ...input, hub: new Map(), peer: refs }, contains).take),
  };
}

const bothWays = (names) => ({ sent: new Set(names), taken: new Set(names) });

describe('a public peer', () => {
  test.each([FORGE, HOST, DRIVE])('at $url exchanges only branches, tags and notes', (place) => {
    expect(firstSync(peerOf('public', place))).toEqual(bothWays(SHARED));
  });

  test('with --requests exchanges requests too, and nothing else', () => {
    expect(firstSync(peerOf('public', FORGE, { requests: true }))).toEqual(bothWays([...SHARED, REQUEST]));
  });

  test('has no backup, attic or local ref in its scope, even with the widest settings', () => {
    const peer = peerOf('public', FORGE, { requests: true, branches: ['*', '**'] });
    const names = [...BACKUPS, ...ATTIC, 'refs/retiring/r3/heads/main', LOCAL];
    expect(names.filter(kindOf(peer).scope(hub, peer))).toEqual([]);
  });

  test('gets ordinary branches that are named like the reserved namespaces', () => {
    const names = ['refs/heads/backup/x', 'refs/heads/attic/x/y', 'refs/heads/relay/x', 'refs/heads/for/main'];
    expect(firstSync(peerOf('public', FORGE), names)).toEqual(bothWays(names));
  });
});

describe('a private peer', () => {
  const everything = [...SHARED, REQUEST, ...BACKUPS, ...ATTIC];

  test.each([HOST, DRIVE])('at $url exchanges every ref except local refs and refs/for/', (place) => {
    expect(firstSync(peerOf('private', place))).toEqual(bothWays([...everything, PULL]));
  });

  test("on a forge exchanges the same, without the forge's own refs", () => {
    expect(firstSync(peerOf('private', FORGE))).toEqual(bothWays(everything));
  });
});

describe.each(['upstream', 'private-upstream'])('a peer of the kind %s', (kind) => {
  test('gets nothing', () => {
    expect(firstSync(peerOf(kind, FORGE)).sent).toEqual(new Set());
  });

  test('gives all of its refs, except those in the reserved namespaces', () => {
    const { taken } = firstSync(peerOf(kind, FORGE), [...SHARED, PULL, ...BACKUPS, ...ATTIC, LOCAL]);
    expect(taken).toEqual(new Set([...SHARED, PULL]));
  });
});

test.each(['public', 'private'])('--branches limits the branches of a %s peer, and not its notes', (kind) => {
  const allowed = [MAIN, 'refs/heads/release/1.0', 'refs/heads/release/2/fix', 'refs/notes/commits'];
  const others = ['refs/heads/maintenance', 'refs/heads/old/release/1', 'refs/attic/r1/heads/topic'];
  const peer = peerOf(kind, HOST, { branches: ['main', 'release/*'] });
  expect(firstSync(peer, [...allowed, ...others])).toEqual(bothWays(allowed));
});

test('forgotten commits can be erased only on a private host or drive that we write to', () => {
  const canErase = (peer) => kindOf(peer).canErase(hub, peer);
  const erasable = [peerOf('private', HOST), peerOf('private', DRIVE)];
  const others = [
    peerOf('private', FORGE),
    peerOf('private', HOST, { direction: 'fetch' }),
    peerOf('public', HOST),
    peerOf('private-upstream', DRIVE),
  ];
  expect([...erasable, ...others].filter(canErase)).toEqual(erasable);
});

test('a host or a drive has shell access, and a forge or an upstream has none', () => {
  expect(shellAccessToPeer(hub, peerOf('private', HOST))?.path).toBe('githubs/project.git');
  expect(shellAccessToPeer(hub, peerOf('private', DRIVE))?.path).toBe(DRIVE.url);
  expect(shellAccessToPeer(hub, peerOf('private', FORGE))).toBeUndefined();
  expect(shellAccessToPeer(hub, peerOf('upstream', DRIVE))).toBeUndefined();
});

test('a public peer and a public upstream are not among the private peers', () => {
  const peers = [peerOf('public', HOST), peerOf('private', FORGE), peerOf('upstream', FORGE)];
  expect(privatePeersOf({ peers }).map(({ alias }) => alias)).toEqual(['private']);
});

test('a hub is a mirror if any of its peers is an upstream', () => {
  const isMirrorWith = (...kinds) => isMirror({ peers: kinds.map((kind) => peerOf(kind, FORGE)) });
  expect(isMirrorWith('private', 'upstream')).toBe(true);
  expect(isMirrorWith('private-upstream')).toBe(true);
  expect(isMirrorWith('private', 'public')).toBe(false);
});
