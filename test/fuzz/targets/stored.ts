import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { gzipSync } from 'node:zlib';
import { formatRepositoryList, parseRepositoryList } from '../../../commands/pr/server/backup/format.ts';
import { formatBackupState, parseBackupState } from '../../../shared/backup/state/format.ts';
import { encryptBytes, generateKey } from '../../../shared/encrypted/age.ts';
import { macWithKey } from '../../../shared/encrypted/keys.ts';
import { openManifest, sealManifest } from '../../../shared/encrypted/manifest.ts';
import { decodeEvent, encodeEvent, requestNumberIn } from '../../../shared/requests/events/event-format.ts';
import { replayEvents } from '../../../shared/requests/events/replay-events.ts';

const maxBytes = 2 ** 20;
const [OID, ID] = ['1a'.repeat(20), '5c1f0e7a9b22'];
const asJson = (value) => JSON.parse(JSON.stringify(value));

const by = { id: 'mailto:ada@example.org', name: 'Ada' };
const counts = { files: 1, added: 2, removed: 0 };
const patches = [
  { subject: 'Add a', author: 'Ada', email: 'a@b', date: '', ...counts, digest: ID, change: ID, hasRemarks: false },
];
const EVENTS = [
  { kind: 'opened', number: 1, title: 'Größe', target: 'main' },
  { kind: 'revision', id: ID, patches, landsAs: [[OID]], tip: OID, head: OID, topic: 'fix', warnings: ['late'] },
  { kind: 'review', revision: ID, patches, mail: { key: ID, name: 'Bob', email: 'b@c', time: 1, importer: by } },
  { kind: 'posted', revision: ID, version: 2, rfc: false, date: 1, sender: 'a@b', title: 'A', mails: [ID] },
  { kind: 'trailers', revision: ID, trailers: [['Acked-by: Bob <b@c>']] },
  { kind: 'comment', verdict: { value: 'approved', revision: ID, target: 'main', maintainer: true, ident: 'B <b@c>' } },
  { kind: 'comment', check: { name: 'tests', state: 'pass', revision: ID, target: 'main', url: 'https://ci/1' } },
  { kind: 'allow', person: by, allowed: true },
  { kind: 'status', status: 'accepted', how: 'merged', revision: ID, tip: OID, overrode: ['a draft'] },
].map((body, clock) => encodeEvent({ id: `0000000${clock}`, clock, time: 1767225600000, by, ...body }));
const storedEvents = EVENTS.map((message, index) => decodeEvent(String(index), message));

const job = { every: 86_400_000, fixed: false };
const STATE = {
  time: 1767225600000,
  refsHash: ID,
  repository: {
    ...{ home: '/home/ada', path: '/home/ada/project', kind: 'repository', gitFolder: '', excludes: ['*.o'] },
    ...{ settings: [['user.name', 'Ada']], stash: [{ oid: OID, message: 'wip' }], incomplete: null, leftOut: [] },
    upstreams: [['refs/remotes/origin/main', OID]],
    remoteHeads: [['refs/remotes/origin/HEAD', 'refs/remotes/origin/main']],
    recoveredFrom: { backup: 'old/project', sequence: 3 },
    worktrees: [
      {
        ...{ id: '', path: '/home/ada/project', head: 'refs/heads/main', locked: false, operation: 'merge' },
        ...{ sparse: { cone: true, patterns: '/*' }, merge: { heads: [OID], message: 'Merge' }, isUnsaved: false },
        ...{ leftOut: [], leftOutCount: 0 },
        uncommitted: {
          ...{ snapshot: OID, head: OID, digest: ID, intentToAdd: ['new'] },
          conflicts: [{ path: 'a', stage: 2, mode: '100644', oid: OID }],
          marked: [{ path: 'b', mark: 'skip-worktree' }],
        },
      },
    ],
  },
  hub: {
    ...{ name: 'project', settings: [], job, leftOut: ['a hook'] },
    peers: [{ alias: 'nas', kind: 'private', url: 'nas:a.git', requests: true, direction: 'push', branches: [], job }],
  },
  snapshots: [{ commit: OID, worktree: '', path: '/a', branch: 'main', time: 1, clock: 1, changed: 1, untracked: 0 }],
};

const RECORD = { name: 'ann/notes', id: ID, private: true, empty: false, objectFormat: 'sha1', checks: ['tests'] };

const key = await generateKey();
const MANIFEST = `git-relay manifest 1
hub work/site
format sha1
head refs/heads/main
sequence 7
previous -
first-key ${ID}
erased -
size 10
overhead 0
pack ${OID} 10 ${'c'.repeat(64)} pack-0000.age
lfs ${OID} 10 ${'c'.repeat(64)} lfs-0000.age
lfs-object ${'d'.repeat(64)}
ref ${OID} refs/heads/main
ref ${OID} refs/tags/v1
`;
const withMac = (body) => `${body}mac ${macWithKey(key, 'manifest', body)}\n`;
const open = async (plainText) => openManifest(await encryptBytes(key, gzipSync(plainText)), [key], 'the manifest');
const contentOf = ({ bytes: _bytes, hash: _hash, ...content }) => content;

export const storedTargets = [
  {
    name: 'events',
    samples: EVENTS,
    isJson: true,
    maxBytes,
    parse: (input) => decodeEvent(OID, String(input)),
    check(event, input) {
      deepStrictEqual(asJson(decodeEvent(OID, encodeEvent(event))), asJson(event));
      if (event.kind === 'opened') strictEqual(requestNumberIn(String(input)), event.number);
      const events = [...storedEvents, event];
      deepStrictEqual(replayEvents(ID, events.toReversed()), replayEvents(ID, events));
    },
  },
  {
    name: 'recovery descriptions',
    samples: [formatBackupState(STATE)],
    isJson: true,
    maxBytes,
    parse: (input) => parseBackupState(String(input), 'laptop/project'),
    check: (state) => deepStrictEqual(parseBackupState(formatBackupState(state), 'again'), state),
  },
  {
    name: "lists of a server's repositories",
    samples: [formatRepositoryList([RECORD, { ...RECORD, name: 'noice', head: 'refs/heads/main', approvals: '1' }])],
    isJson: true,
    maxBytes,
    parse: (input) => parseRepositoryList(String(input)),
    check(records) {
      deepStrictEqual(parseRepositoryList(formatRepositoryList(records)), records);
      for (const { name } of records) ok(!/^\/|(^|\/)\.\.(\/|$)|\0/.test(name), name);
    },
  },
  {
    // The input gets a right `mac`, and so reaches the parser.
    name: 'manifests',
    samples: [MANIFEST],
    maxBytes,
    share: 0.25,
    parse: (input) => open(withMac(String(input))),
    async check(manifest) {
      for (const { size } of [...manifest.packParts, ...manifest.lfsParts]) ok(Number.isSafeInteger(size), 'a size');
      for (const [ref, oid] of manifest.refs) ok(/^[0-9a-f]+$/.test(oid) && ref.startsWith('refs/'), 'a ref');
      const { bytes } = await sealManifest(manifest, key);
      deepStrictEqual(contentOf(await openManifest(bytes, [key], 'again')), contentOf(manifest));
    },
  },
  {
    // Anybody who knows the public half of the key can write these.
    name: 'changed manifests',
    samples: [withMac(MANIFEST)],
    maxBytes,
    share: 0.1,
    takesOnlySamples: true,
    parse: open,
    check: (_, input) => strictEqual(String(input), withMac(MANIFEST)),
  },
];
