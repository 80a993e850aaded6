import { describe, expect, test } from 'vitest';
import { decideRef } from '../../../../../shared/relay/plan/rule.ts';
import { BASE, contains, NEW, OLD, ON_NEW, ON_OLD, OTHER, refState, TOMBSTONE } from './examples.ts';

// The rule treats both sides alike, so each case runs twice: once with the hub as "we", and once with the peer.
describe.each([
  { we: 'hub', they: 'peer' },
  { we: 'peer', they: 'hub' },
])('when we are the $we', ({ we, they }) => {
  const decide = (ours, theirs) =>
    we === 'hub' ? decideRef(ours, theirs, contains) : decideRef(theirs, ours, contains);
  const moves = (mover, how) => ({ kind: 'move', mover, how });
  const diverged = (why) => ({ kind: 'diverged', why });

  test('equal tips do not move, whatever records either side has', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(NEW, { r2: OTHER }))).toEqual({ kind: 'equal' });
    expect(decide(refState(undefined, { r1: OLD }), refState(undefined))).toEqual({ kind: 'equal' });
  });

  test('the side that is behind fast-forwards', () => {
    expect(decide(refState(ON_OLD), refState(BASE))).toEqual(moves(they, 'fast-forward'));
  });

  test('the side that never had the ref creates it', () => {
    expect(decide(refState(OLD), refState(undefined))).toEqual(moves(they, 'create'));
  });

  test('the other side follows our forced push', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(OLD))).toEqual(moves(they, 'give-way'));
  });

  test('the other side follows our forced push from any commit of the retired history', () => {
    expect(decide(refState(NEW, { r1: ON_OLD }), refState(OLD))).toEqual(moves(they, 'give-way'));
  });

  test('the other side follows our rewind, although it is ahead', () => {
    expect(decide(refState(BASE, { r1: OLD }), refState(OLD))).toEqual(moves(they, 'give-way'));
  });

  test('the other side follows our deletion', () => {
    expect(decide(refState(undefined, { r1: OLD }), refState(OLD))).toEqual(moves(they, 'give-way'));
  });

  test('a side that missed several rewrites follows the last one', () => {
    expect(decide(refState(OTHER, { r1: OLD, r2: NEW }), refState(OLD))).toEqual(moves(they, 'give-way'));
  });

  test('new commits on a tip that we rewrote are diverged', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(ON_OLD))).toEqual(diverged('forked'));
  });

  test('we do not fast-forward if that would bring back a tip that we dropped', () => {
    expect(decide(refState(BASE, { r1: OLD }), refState(ON_OLD))).toEqual(diverged('revives'));
  });

  test('we fast-forward after a rewrite if the new commits do not contain the retired tip', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(ON_NEW))).toEqual(moves(we, 'fast-forward'));
  });

  test('we fast-forward past a retired tip that we have already brought back ourselves', () => {
    expect(decide(refState(OLD, { r1: OLD }), refState(ON_OLD))).toEqual(moves(we, 'fast-forward'));
  });

  test('a record that both sides have does not undo a later push of the retired tip', () => {
    expect(decide(refState(BASE, { r1: OLD }), refState(OLD, { r1: OLD }))).toEqual(moves(we, 'fast-forward'));
  });

  test('new commits on a branch that we deleted bring it back', () => {
    expect(decide(refState(undefined, { r1: OLD }), refState(ON_OLD))).toEqual(moves(we, 'create'));
  });

  test('new commits on a forgotten tip do not bring its branch back', () => {
    const forgotten = refState(undefined, { r1: { tip: OLD, tombstone: TOMBSTONE } });
    expect(decide(forgotten, refState(ON_OLD))).toEqual(diverged('revives'));
  });

  test('the name of a forgotten branch can be used again for other commits', () => {
    const forgotten = refState(undefined, { r1: { tip: OLD, tombstone: TOMBSTONE } });
    expect(decide(forgotten, refState(NEW))).toEqual(moves(we, 'create'));
  });

  test('different commits on both sides, with no record, are diverged', () => {
    expect(decide(refState(OLD), refState(NEW))).toEqual(diverged('forked'));
  });

  test('two different rewrites of one tip are diverged', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(OTHER, { r2: OLD }))).toEqual(diverged('forked'));
  });

  test('a side with a rewrite of its own does not give way', () => {
    expect(decide(refState(NEW, { r1: OLD }), refState(OLD, { r2: OTHER }))).toEqual(diverged('forked'));
  });
});
