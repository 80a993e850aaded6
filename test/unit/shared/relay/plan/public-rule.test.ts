import { describe, expect, test } from 'vitest';
import { decidePublicRef, nextLastSeen, wasWiped } from '../../../../../shared/relay/plan/public-rule.ts';
import { BASE, contains, MAIN, mapOf, NEW, OLD, ON_NEW, ON_OLD, refState } from './examples.ts';

const NEVER_SEEN = { tips: {}, followed: {} };
const seenAt = (tip, followed) => ({ tips: { [MAIN]: tip }, followed: followed ? { [MAIN]: followed } : {} });

describe('decidePublicRef', () => {
  const decide = (hub, peerTip, seen, isRewound) => decidePublicRef(MAIN, hub, peerTip, seen, contains, isRewound);
  const moves = (mover, how) => ({ kind: 'move', mover, how });

  test('a branch that was never seen on the peer is sent', () => {
    expect(decide(refState(OLD), undefined, NEVER_SEEN)).toEqual(moves('peer', 'create'));
  });

  test('new commits on the peer are taken', () => {
    expect(decide(refState(OLD), ON_OLD, seenAt(OLD))).toEqual(moves('hub', 'fast-forward'));
  });

  test('the peer follows a rewrite or a deletion in the hub', () => {
    expect(decide(refState(NEW, { r1: OLD }), OLD, seenAt(OLD))).toEqual(moves('peer', 'give-way'));
    expect(decide(refState(undefined, { r1: OLD }), OLD, seenAt(OLD))).toEqual(moves('peer', 'give-way'));
  });

  test('a branch that was deleted on the peer is not sent again while the hub has nothing new on it', () => {
    expect(decide(refState(OLD), undefined, seenAt(OLD))).toEqual({ kind: 'deleted-there' });
    expect(decide(refState(OLD), undefined, seenAt(ON_OLD))).toEqual({ kind: 'deleted-there' });
  });

  test('a branch that was deleted on the peer is sent again once it gains commits', () => {
    expect(decide(refState(ON_OLD), undefined, seenAt(OLD))).toEqual(moves('peer', 'create'));
  });

  test('a retired tip that is pushed back onto the peer is diverged', () => {
    expect(decide(refState(NEW, { r1: OLD }), OLD, seenAt(NEW, ['r1']))).toEqual({ kind: 'diverged', why: 'forked' });
  });

  test('a retired tip that is pushed back is diverged even if the hub could fast-forward to it', () => {
    const decision = decide(refState(BASE, { r1: OLD }), OLD, seenAt(BASE, ['r1']));
    expect(decision).toEqual({ kind: 'diverged', why: 'revives' });
  });

  test('a deleted branch that is pushed back at its retired tip is diverged', () => {
    const decision = decide(refState(undefined, { r1: OLD }), OLD, seenAt(undefined, ['r1']));
    expect(decision).toEqual({ kind: 'diverged', why: 'revives' });
  });

  test('commits that were dropped on the peer are not sent again', () => {
    expect(decide(refState(ON_OLD), BASE, seenAt(OLD), true)).toEqual({ kind: 'diverged', why: 'rewound' });
  });

  test("dropped commits are sent again once `resolve --keep` has put the peer's tip in the attic", () => {
    expect(decide(refState(OLD, { r1: BASE }), BASE, seenAt(OLD), true)).toMatchObject({ kind: 'move', mover: 'peer' });
  });

  test('an earlier `resolve --keep` does not apply to a second rewind to the same commit', () => {
    const decision = decide(refState(OLD, { r1: BASE }), BASE, seenAt(OLD, ['r1']), true);
    expect(decision).toEqual({ kind: 'diverged', why: 'rewound' });
  });
});

describe('wasWiped', () => {
  const hub = mapOf({ [MAIN]: refState(OLD) });

  test('a peer that had our refs and is now empty was wiped', () => {
    expect(wasWiped(hub, new Map(), seenAt(OLD))).toBe(true);
  });

  test('a peer with any ref left was not wiped', () => {
    expect(wasWiped(hub, mapOf({ 'refs/tags/v1': BASE }), seenAt(OLD))).toBe(false);
  });

  test('a new peer, or one whose refs we deleted ourselves, was not wiped', () => {
    expect(wasWiped(hub, new Map(), NEVER_SEEN)).toBe(false);
    expect(wasWiped(mapOf({ [MAIN]: refState(undefined, { r1: OLD }) }), new Map(), seenAt(OLD))).toBe(false);
  });
});

describe('nextLastSeen', () => {
  const next = (hub, peerTip, before, rewound = []) =>
    nextLastSeen(mapOf({ [MAIN]: hub }), mapOf(peerTip ? { [MAIN]: refState(peerTip) } : {}), before, new Set(rewound));

  test("it stores the peer's tip, and not the hub's", () => {
    expect(next(refState(ON_NEW), NEW, seenAt(BASE))).toEqual(seenAt(NEW));
  });

  test('a record counts as followed only once the tips are equal', () => {
    expect(next(refState(NEW, { r1: OLD }), OLD, seenAt(OLD))).toEqual(seenAt(OLD));
    expect(next(refState(NEW, { r1: OLD }), NEW, seenAt(OLD))).toEqual(seenAt(NEW, ['r1']));
  });

  test('the tip of a branch that was deleted on the peer is kept until the hub deletes the branch too', () => {
    expect(next(refState(OLD), undefined, seenAt(OLD))).toEqual(seenAt(OLD));
    expect(next(refState(undefined, { r1: OLD }), undefined, seenAt(OLD)).tips).toStrictEqual({});
  });

  test('a rewound ref keeps the tip from before the rewind', () => {
    expect(next(refState(OLD), BASE, seenAt(OLD), [MAIN])).toEqual(seenAt(OLD));
  });
});
