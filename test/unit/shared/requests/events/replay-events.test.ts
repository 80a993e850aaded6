import { describe, expect, test } from 'vitest';
import { replayEvents } from '../../../../../shared/requests/events/replay-events.ts';

const ALICE = { id: 'SHA256:alice', name: 'alice' };
const BOB = { id: 'SHA256:bob', name: 'bob' };
const OPENED = { kind: 'opened', number: 7, title: 'First title', target: 'main' };

/** Stamps event bodies in order. The event at position n gets the id `e<n>` and the commit `c<n>`. */
function stamp(bodies) {
  return bodies.map((body, n) => ({ id: `e${n}`, commit: `c${n}`, clock: n + 1, time: 1000 + n, by: ALICE, ...body }));
}

/** Replays `OPENED`, which is `e0`, and then these events. */
const replay = (...bodies) => replayEvents('id', stamp([OPENED, ...bodies]));
const revision = (digest, fields) => ({ kind: 'revision', patches: [{ digest }], ...fields });
const review = (of, digest) => ({ kind: 'review', revision: of, patches: [{ digest }], by: BOB });
const status = (value, fields) => ({ kind: 'status', status: value, ...fields });
const retitle = (title, fields) => ({ kind: 'edit', title, description: false, ...fields });
const idsOf = (events) => events.map(({ id }) => id);
const revisionIds = (request) => request.revisions.map(({ event }) => event.id);

test('a new request is open, and has the fields of its first event', () => {
  expect(replay()).toMatchObject({
    number: 7,
    title: 'First title',
    target: 'main',
    author: ALICE,
    created: 1000,
    description: 'c0',
    status: 'open',
    merged: false,
  });
});

test('a request that was never opened, or that was removed, has no state', () => {
  expect(replayEvents('id', stamp([revision('a')]))).toBeUndefined();
  expect(replay({ kind: 'removed', number: 7 }, { kind: 'comment' })).toBeUndefined();
});

test.each([
  ['clock', { clock: 6, time: 1, commit: 'a' }, { clock: 5, time: 2, commit: 'b' }],
  ['time, if the clocks are equal', { clock: 5, time: 2, commit: 'a' }, { clock: 5, time: 1, commit: 'b' }],
  ['commit id, if the times are equal too', { clock: 5, time: 1, commit: 'b' }, { clock: 5, time: 1, commit: 'a' }],
])('events are ordered by %s', (_, later, earlier) => {
  expect(replay(retitle('later', later), retitle('earlier', earlier)).title).toBe('later');
});

test('an edit changes only the title or description that it names', () => {
  const request = replay({ kind: 'edit', description: true }, retitle('Second title'));
  expect(request).toMatchObject({ title: 'Second title', description: 'c1' });
  expect(replay({ kind: 'edit', description: true }).title).toBe('First title');
});

test('a mail that two hubs have imported counts once', () => {
  expect(replay({ kind: 'comment', id: 'mail' }, { kind: 'comment', id: 'mail' }).comments).toHaveLength(1);
});

test('an event of an unknown kind is skipped, and keeps its clock value', () => {
  const request = replay({ kind: 'unknown' });
  expect(idsOf(request.timeline)).toEqual(['e0']);
  expect(request.clock).toBe(2);
});

test('the author is shown under their latest name', () => {
  const renamed = { ...ALICE, name: 'Alice A.' };
  expect(replay({ kind: 'comment', by: renamed }, { kind: 'comment', by: BOB }).author).toEqual(renamed);
});

test('only its author can edit a comment', () => {
  const edit = { kind: 'comment-edit', comment: 'e1' };
  const request = replay({ kind: 'comment', by: BOB }, { ...edit, by: ALICE }, { ...edit, by: BOB });
  expect(idsOf(request.comments[0].edits)).toEqual(['e3']);
});

test('a person is allowed once, until that is revoked', () => {
  const allow = (allowed) => ({ kind: 'allow', person: BOB, allowed });
  expect(replay(allow(true), allow(true)).allowed).toEqual([BOB]);
  expect(replay(allow(true), allow(true), allow(false)).allowed).toEqual([]);
});

describe('revisions', () => {
  test('one with the same patches as the one before it is dropped, and a return to earlier patches is not', () => {
    expect(revisionIds(replay(revision('a'), revision('a'), revision('b'), revision('a')))).toEqual(['e1', 'e3', 'e4']);
  });

  test('pushed ones are compared by their last commit', () => {
    const request = replay(revision('a', { head: 'x' }), revision('a', { head: 'x' }), revision('a', { head: 'y' }));
    expect(revisionIds(request)).toEqual(['e1', 'e3']);
  });

  test('a review belongs to the revision that it names, which has it only once', () => {
    const request = replay(revision('a'), revision('b'), review('e1', 'r'), review('e1', 'r'), review('e2', 'r'));
    expect(request.revisions.map(({ reviews }) => idsOf(reviews))).toEqual([['e3'], ['e5']]);
  });

  test('a review of a revision that was dropped as a repeat is kept', () => {
    expect(idsOf(replay(revision('a'), revision('a'), review('e2', 'r')).revisions[0].reviews)).toEqual(['e3']);
  });

  test('the last trailers win', () => {
    const trailers = (...lines) => ({ kind: 'trailers', revision: 'e1', trailers: [lines] });
    const request = replay(revision('a'), trailers('Acked-by: A'), trailers('Acked-by: A', 'Tested-by: B'));
    expect(request.revisions[0].trailers.trailers).toEqual([['Acked-by: A', 'Tested-by: B']]);
  });

  test('a suggestion is not a revision', () => {
    const request = replay(revision('a'), { kind: 'suggestion', patches: [{ digest: 'b' }], by: BOB });
    expect(revisionIds(request)).toEqual(['e1']);
    expect(idsOf(request.suggestions)).toEqual(['e2']);
  });
});

describe('the status', () => {
  test('the last one wins, and a repeat is not in the timeline', () => {
    const request = replay(status('closed'), status('closed'), status('open'));
    expect(request.status).toBe('open');
    expect(idsOf(request.timeline)).toEqual(['e0', 'e1', 'e3']);
  });

  test('an accepted request counts as merged only once it has been merged or has landed', () => {
    const accepted = [revision('a'), status('accepted', { revision: 'e1' })];
    expect(replay(...accepted)).toMatchObject({ status: 'accepted', merged: false });
    expect(replay(...accepted, status('accepted', { how: 'landed' }))).toMatchObject({ merged: true });
  });

  test('an acceptance of a replaced revision does not count', () => {
    expect(replay(revision('a'), revision('b'), status('accepted', { revision: 'e1' })).status).toBe('open');
  });

  test("patches are looked for from the target's tip at the last revision or reopening", () => {
    const closed = [revision('a', { tip: 't1' }), status('closed', { tip: 't2' })];
    expect(replay(...closed).since).toBe('t1');
    expect(replay(...closed, status('open', { tip: 't3' })).since).toBe('t3');
  });
});
