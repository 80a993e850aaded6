import { describe, expect, test } from 'vitest';
import { withUpdates } from '../../../../../shared/git/refs/refs.ts';
import { exchangedRefStates, planSync } from '../../../../../shared/relay/plan/plan.ts';
import {
  BASE,
  contains,
  createStep,
  fastForwardStep,
  MAIN,
  mapOf,
  NEW,
  OLD,
  ON_NEW,
  ON_OLD,
  OTHER,
  refState,
  rewriteStep,
  TOMBSTONE,
} from './examples.ts';

const TOPIC = 'refs/heads/topic';
const MAIN_RECORD = 'refs/attic/r1/heads/main';
const NOTHING_TO_DO = { take: [], send: [], diverged: [], deletedThere: [], withheld: [], refills: false };

const seenWith = (tips) => ({ seen: { tips, followed: {} } });

function plan(rule, hub, peer, options = {}) {
  const input = { rule, hub: mapOf(hub), peer: mapOf(peer), isExchanged: () => true, ...seenWith({}), ...options };
  return planSync(input, contains);
}

/** Plans and applies steps until there are none. Returns the refs of both sides, and what is left diverged. */
function exchange(rule, hub, peer, options) {
  const apply = (refs, steps) => {
    const updates = steps.flatMap((step) => step.updates);
    return Object.fromEntries(withUpdates(mapOf(refs), updates));
  };
  let sides = { hub, peer };
  for (let round = 0; round < 10; round++) {
    const { take, send, diverged } = plan(rule, sides.hub, sides.peer, options);
    if (take.length + send.length === 0) return { ...sides, diverged };
    sides = { hub: apply(sides.hub, take), peer: apply(sides.peer, send) };
  }
  throw new Error('the exchange never ended');
}

describe('with a private peer', () => {
  test('equal repositories need no step', () => {
    const refs = { [MAIN]: NEW, [MAIN_RECORD]: OLD };
    expect(plan('private', refs, refs)).toEqual(NOTHING_TO_DO);
  });

  test('one plan takes some refs and sends others', () => {
    expect(plan('private', { [MAIN]: OLD, [TOPIC]: NEW }, { [MAIN]: ON_OLD })).toEqual({
      ...NOTHING_TO_DO,
      take: [fastForwardStep(MAIN)],
      send: [createStep(TOPIC)],
    });
  });

  test('a rewrite is one step: first the record, then the tip under a lease', () => {
    expect(plan('private', { [MAIN]: NEW, [MAIN_RECORD]: OLD }, { [MAIN]: OLD })).toEqual({
      ...NOTHING_TO_DO,
      send: [rewriteStep(MAIN)],
    });
  });

  test("a deletion made through another hub reaches this hub, with the old tip's record", () => {
    const deleted = { [MAIN_RECORD]: OLD };
    expect(exchange('private', { [MAIN]: OLD }, deleted)).toEqual({ hub: deleted, peer: deleted, diverged: [] });
  });

  test('with equal tips, the sides exchange only their records', () => {
    const hub = { [MAIN]: NEW, [MAIN_RECORD]: OLD };
    const peer = { [MAIN]: NEW, 'refs/attic/r2/heads/main': OTHER };
    const both = { ...hub, ...peer };
    const { take, send } = plan('private', hub, peer);
    expect([...take, ...send].map(({ how }) => how)).toEqual(['records', 'records']);
    expect(exchange('private', hub, peer)).toEqual({ hub: both, peer: both, diverged: [] });
  });

  test('a diverged ref exchanges neither its tip nor its records, and other refs still travel', () => {
    expect(plan('private', { [MAIN]: NEW, [MAIN_RECORD]: OLD, [TOPIC]: NEW }, { [MAIN]: ON_OLD })).toEqual({
      ...NOTHING_TO_DO,
      send: [createStep(TOPIC)],
      diverged: [{ ref: MAIN, why: 'forked', hubTip: NEW, peerTip: ON_OLD }],
    });
  });

  test.each(['refs/tags/v1', 'refs/backup/laptop/project/tags/v1'])('%s is never fast-forwarded', (ref) => {
    expect(plan('private', { [ref]: OLD }, { [ref]: ON_OLD })).toEqual({
      ...NOTHING_TO_DO,
      diverged: [{ ref, why: 'tag', hubTip: OLD, peerTip: ON_OLD }],
    });
  });

  test('a tag that was moved through the hub moves on the peer', () => {
    const hub = { 'refs/tags/v1': NEW, 'refs/attic/r1/tags/v1': OLD };
    expect(plan('private', hub, { 'refs/tags/v1': OLD }).send).toEqual([rewriteStep('refs/tags/v1')]);
  });

  test("the peer's x/y beside our x is diverged, and is reported once", () => {
    expect(plan('private', { 'refs/heads/x': OLD }, { 'refs/heads/x/y': NEW })).toEqual({
      ...NOTHING_TO_DO,
      diverged: [{ ref: 'refs/heads/x/y', why: 'name', hubTip: undefined, peerTip: NEW }],
    });
  });

  test('when x was replaced by x/y, the peer deletes x first and creates x/y in the next plan', () => {
    const hub = { 'refs/heads/x/y': NEW, 'refs/attic/r1/heads/x': OLD };
    const peer = { 'refs/heads/x': OLD };
    expect(plan('private', hub, peer)).toMatchObject({ send: [{ ref: 'refs/heads/x', how: 'delete' }], diverged: [] });
    expect(exchange('private', hub, peer)).toEqual({ hub, peer: hub, diverged: [] });
  });

  test.each([
    ['wiped', {}],
    ['restored from an old copy', { [MAIN]: OLD }],
  ])('a peer that was %s is refilled', (_, peer) => {
    const hub = { [MAIN]: NEW, [MAIN_RECORD]: ON_OLD, 'refs/backup/laptop/project/heads/idea': OTHER };
    expect(exchange('private', hub, peer, seenWith(hub))).toEqual({ hub, peer: hub, diverged: [] });
  });

  test("a tombstone replaces the peer's record, and the record does not come back", () => {
    const hub = { [MAIN]: NEW, [`refs/forgotten/r1/${OLD}/heads/main`]: TOMBSTONE };
    expect(exchange('private', hub, { [MAIN]: NEW, [MAIN_RECORD]: OLD })).toEqual({ hub, peer: hub, diverged: [] });
  });

  test('a ref that is not exchanged moves in neither direction, and neither do its records', () => {
    const hub = { [MAIN]: NEW, [MAIN_RECORD]: OLD };
    expect(plan('private', hub, { [TOPIC]: OTHER }, { isExchanged: () => false })).toEqual(NOTHING_TO_DO);
  });
});

describe('with a public peer', () => {
  test('a rewrite is sent without its record', () => {
    expect(exchange('public', { [MAIN]: NEW, [MAIN_RECORD]: OLD }, { [MAIN]: OLD }).peer).toEqual({ [MAIN]: NEW });
  });

  test('records and tombstones on the peer change nothing in the hub', () => {
    const hub = { [MAIN]: NEW, [MAIN_RECORD]: OLD };
    const peer = { [MAIN]: OTHER, 'refs/attic/r2/heads/main': NEW, [`refs/forgotten/r1/${OLD}/heads/main`]: TOMBSTONE };
    expect(plan('public', hub, peer)).toEqual({
      ...NOTHING_TO_DO,
      diverged: [{ ref: MAIN, why: 'forked', hubTip: NEW, peerTip: OTHER }],
    });
  });

  test('a branch that was deleted there stays in the hub, and is reported', () => {
    const hub = { [MAIN]: NEW, [TOPIC]: OLD };
    expect(plan('public', hub, { [MAIN]: NEW }, seenWith(hub))).toEqual({ ...NOTHING_TO_DO, deletedThere: [TOPIC] });
  });

  test('a peer that is entirely empty is refilled', () => {
    const hub = { [MAIN]: NEW, [TOPIC]: OLD };
    expect(plan('public', hub, {}, seenWith(hub))).toEqual({
      ...NOTHING_TO_DO,
      send: [createStep(MAIN, NEW), createStep(TOPIC, OLD)],
      refills: true,
    });
  });

  test('a ref that was rewound there is diverged', () => {
    const options = { ...seenWith({ [MAIN]: OLD }), rewound: new Set([MAIN]) };
    expect(plan('public', { [MAIN]: OLD }, { [MAIN]: BASE }, options)).toEqual({
      ...NOTHING_TO_DO,
      diverged: [{ ref: MAIN, why: 'rewound', hubTip: OLD, peerTip: BASE }],
    });
  });
});

describe('with a peer that gets only pushed tips', () => {
  const withholding = (tip, pushed) => ({ withheld: { [MAIN]: { tips: [tip], pushed } } });

  test('a tip that the user has not pushed is withheld', () => {
    expect(plan('public', { [MAIN]: NEW }, {}, withholding(NEW))).toEqual({ ...NOTHING_TO_DO, withheld: [MAIN] });
  });

  test('the peer still gets the last tip that the user pushed', () => {
    const { send, withheld } = plan('public', { [MAIN]: ON_NEW }, { [MAIN]: BASE }, withholding(ON_NEW, NEW));
    expect(send.flatMap((step) => step.updates)).toEqual([{ ref: MAIN, from: BASE, to: NEW }]);
    expect(withheld).toEqual([MAIN]);
  });

  test('a pushed tip that is no longer on the branch is not sent', () => {
    expect(plan('public', { [MAIN]: NEW }, { [MAIN]: BASE }, withholding(NEW, OLD)).send).toEqual([]);
  });

  test("the user's commit on top of a withheld tip is sent", () => {
    expect(plan('public', { [MAIN]: ON_NEW }, {}, withholding(NEW)).send).toEqual([createStep(MAIN, ON_NEW)]);
  });

  test("the hub still takes the peer's commits", () => {
    expect(plan('public', { [MAIN]: OLD }, { [MAIN]: ON_OLD }, withholding(OLD))).toEqual({
      ...NOTHING_TO_DO,
      take: [fastForwardStep(MAIN)],
    });
  });
});

describe("with a mirror's upstream", () => {
  const recordOf = (name, tip) => ({ ref: expect.stringMatching(`^refs/attic/[^/]+/${name}$`), to: tip });

  test('a fast-forward leaves no record', () => {
    expect(plan('upstream', { [MAIN]: OLD }, { [MAIN]: ON_OLD })).toEqual({
      ...NOTHING_TO_DO,
      take: [fastForwardStep(MAIN)],
    });
  });

  test.each([
    ['rewrite', NEW],
    ['rewind', BASE],
    ['deletion', undefined],
  ])('the mirror follows a %s, and the old tip goes to the attic', (_, to) => {
    const { take, ...rest } = plan('upstream', { [MAIN]: OLD }, to ? { [MAIN]: to } : {}, seenWith({ [MAIN]: OLD }));
    expect(take.map((step) => step.updates)).toEqual([[recordOf('heads/main', OLD), { ref: MAIN, from: OLD, to }]]);
    expect(rest).toMatchObject({ send: [], diverged: [] });
  });

  test('the old value of a tag goes to the attic even if the new one contains it', () => {
    const [step] = plan('upstream', { 'refs/tags/v1': OLD }, { 'refs/tags/v1': ON_OLD }).take;
    expect(step.updates).toEqual([recordOf('tags/v1', OLD), { ref: 'refs/tags/v1', from: OLD, to: ON_OLD }]);
  });

  test('a ref that the upstream never had is neither deleted nor sent', () => {
    expect(plan('upstream', { [MAIN]: OLD, [TOPIC]: NEW }, { [MAIN]: OLD })).toEqual(NOTHING_TO_DO);
  });
});

test.each(['public', 'upstream'])(
  "the records of a peer under the %s rule are left out of the peer's state",
  (rule) => {
    const peer = mapOf({ [MAIN]: NEW, [MAIN_RECORD]: OLD, [`refs/forgotten/r2/${OTHER}/heads/topic`]: TOMBSTONE });
    const states = exchangedRefStates({ rule, hub: new Map(), peer, isExchanged: () => true });
    expect(states.peer).toEqual(mapOf({ [MAIN]: refState(NEW) }));
  },
);
