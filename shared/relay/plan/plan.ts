import { atticUpdateFor } from '../../attic/records.ts';
import { createRefConflictFinder, type Oid, type Refs, type RefUpdate } from '../../git/refs/refs.ts';
import { type LastSeen, NOTHING_SEEN, type WithheldTips } from '../../hub/peer-cache.ts';
import { isTag, newRecordId } from '../../hub/refnames.ts';
import { isStateRef } from '../../hub/state-refs.ts';
import type { RelayRule } from '../../peers/kinds/peer-kind.ts';
import type { ErasedTip } from '../erased-tips.ts';
import { planBackupStates } from './backup-states.ts';
import { decidePublicRef, type PublicRefDecision, wasWiped } from './public-rule.ts';
import { ABSENT_REF, copyRecords, copyTombstones, type RefStates, readRefStates, recordRef } from './ref-states.ts';
import { type Contains, decideRef, type RefState, type SyncSide } from './rule.ts';

/** All that `planSync` needs to know about a hub and one peer. */
export interface PlanInput {
  readonly hub: Refs;
  readonly peer: Refs;
  readonly rule: RelayRule;
  /** Whether a ref, with its records, is exchanged with this peer. */
  readonly isExchanged: (ref: string) => boolean;
  readonly seen: LastSeen;
  /** The refs from which commits that the hub still has were removed directly on a public peer. */
  readonly rewound?: ReadonlySet<string> | undefined;
  /** The refs at which one side still has a forgotten tip. */
  readonly erasedTips?: ReadonlyMap<string, ErasedTip> | undefined;
  readonly withheld?: WithheldTips;
  /** The names of the backups that this machine writes. */
  readonly ownBackups?: ReadonlySet<string>;
}

/** A change to one ref on one side. Its updates move the ref and copy its records, and must be applied together. */
export interface Step {
  readonly ref: string;
  readonly how: 'create' | 'fast-forward' | 'rewrite' | 'delete' | 'records';
  readonly from: Oid | undefined;
  readonly to: Oid | undefined;
  readonly updates: readonly RefUpdate[];
}

/** A ref on which the hub and the peer differ, and that the relay rule leaves to the user. */
export interface Divergence {
  readonly ref: string;
  /**
   * `forked` and `revives`: see `RefDecision`. `rewound`: see `PlanInput`. `tag`: a tag names two objects. `name`: the
   * peer's ref cannot exist beside one of ours, as with `x` and `x/y`.
   */
  readonly why: 'forked' | 'revives' | 'rewound' | 'tag' | 'name';
  readonly hubTip: Oid | undefined;
  readonly peerTip: Oid | undefined;
}

/** The next steps of an exchange. Applying them can allow more, so the caller plans again until there are none. */
export interface SyncPlan {
  /** The steps to apply in the hub. */
  readonly take: readonly Step[];
  /** The steps to push to the peer. */
  readonly send: readonly Step[];
  readonly diverged: readonly Divergence[];
  /** The refs that somebody deleted on a public peer, and that we do not send again. */
  readonly deletedThere: readonly string[];
  /** The refs whose tip the peer lacks and does not get, since the user has not pushed it. */
  readonly withheld: readonly string[];
  /** Whether a public peer has lost all of its refs, and gets them again. */
  readonly refills: boolean;
}

/** An exchange plans several times from the same refs, of which there may be a hundred thousand. */
const refStatesCache = new WeakMap<Refs, RefStates>();

/**
 * Applies the relay rule to every ref of a hub and one peer, and returns the steps for both sides. It is a pure
 * function.
 */
export function planSync(input: PlanInput, ancestry: Contains): SyncPlan {
  const { hub, peer } = exchangedRefStates(input);
  const refills = input.rule === 'public' && wasWiped(hub, input.peer, input.seen);
  const seen = refills ? { ...input.seen, tips: NOTHING_SEEN.tips } : input.seen;
  const steps: Record<SyncSide, Step[]> = input.rule === 'private' ? planBackupStates(input) : { hub: [], peer: [] };
  const diverged: Divergence[] = [];
  const deletedThere: string[] = [];
  const withheld: string[] = [];
  const recordId = newRecordId();

  for (const ref of new Set([...hub.keys(), ...peer.keys()])) {
    if (isStateRef(ref)) continue;
    const sides = { hub: hub.get(ref) ?? ABSENT_REF, peer: peer.get(ref) ?? ABSENT_REF };
    const contains: Contains = isTag(ref) ? (tip, commit) => tip === commit : ancestry;
    if (input.rule === 'upstream') {
      steps.hub.push(...followUpstream(ref, sides, seen, contains, recordId));
      continue;
    }
    const erased = input.erasedTips?.get(ref);
    const repeat = erased && stepToRepeatTombstone(ref, erased, sides, contains, recordId);
    if (repeat) {
      steps[otherSide(erased.side)].push(repeat);
      continue;
    }
    const decision =
      input.rule === 'private'
        ? decideRef(sides.hub, sides.peer, contains)
        : decidePublicRef(ref, sides.hub, sides.peer.tip, seen, contains, input.rewound?.has(ref));
    if (decision.kind === 'deleted-there') deletedThere.push(ref);
    if (decision.kind === 'diverged') {
      diverged.push({ ref, why: isTag(ref) ? 'tag' : decision.why, hubTip: sides.hub.tip, peerTip: sides.peer.tip });
    }
    if (movesPeer(decision) && input.withheld?.[ref]?.tips.includes(sides.hub.tip ?? '')) {
      withheld.push(ref);
      steps.peer.push(...stepToPushedTip(ref, sides, input.withheld[ref].pushed, seen, contains));
      continue;
    }
    for (const side of ['hub', 'peer'] as const)
      steps[side].push(...stepFor(side, ref, decision, sides, input, contains));
  }

  const take = withoutClashes(steps.hub, input.hub);
  const send = withoutClashes(steps.peer, input.peer);
  const leaving = new Set(steps.peer.filter(({ how }) => how === 'delete').map(({ ref }) => ref));
  const reported = new Set(diverged.map(({ ref }) => ref));
  for (const ref of new Set([...take.blocked.map(({ step }) => step.ref), ...send.blocked.flatMap(({ by }) => by)])) {
    if (!leaving.has(ref) && !reported.has(ref))
      diverged.push({ ref, why: 'name', hubTip: undefined, peerTip: input.peer.get(ref) });
  }
  return { take: take.free, send: send.free, diverged, deletedThere, withheld, refills };
}

/** Returns the state of each ref that the two sides exchange, on the hub and on the peer. */
export function exchangedRefStates({ hub, peer, isExchanged, rule }: PlanInput): Record<SyncSide, RefStates> {
  const carried = (states: RefStates): [string, RefState][] => [...states].filter(([ref]) => isExchanged(ref));
  const theirs = carried(cachedRefStates(peer));
  // Only a private peer's records count. Any other peer could use them to change the hub's attic.
  const withoutRecords = (): [string, RefState][] =>
    theirs.filter(([, { tip }]) => tip).map(([ref, { tip }]) => [ref, { ...ABSENT_REF, tip }]);
  return { hub: new Map(carried(cachedRefStates(hub))), peer: new Map(rule === 'private' ? theirs : withoutRecords()) };
}

function cachedRefStates(refs: Refs): RefStates {
  const states = refStatesCache.get(refs) ?? readRefStates(refs);
  refStatesCache.set(refs, states);
  return states;
}

function otherSide(side: SyncSide): SyncSide {
  return side === 'hub' ? 'peer' : 'hub';
}

/**
 * Returns the step that gives the other side a second tombstone for a forgotten tip, unless it has one. That record is
 * new, so the side with the tip gives way, also if it runs the first release.
 */
function stepToRepeatTombstone(
  ref: string,
  { side, record }: ErasedTip,
  sides: Record<SyncSide, RefState>,
  contains: Contains,
  recordId: string,
): Step | undefined {
  const { tip = '', records } = sides[side];
  const other = sides[otherSide(side)];
  if ([...other.records].some(([id, { tip: old }]) => !records.has(id) && contains(old, tip))) return undefined;
  const [name, oid] = recordRef(recordId, ref, record);
  return { ref, how: 'records', from: other.tip, to: other.tip, updates: [{ ref: name, from: undefined, to: oid }] };
}

function movesPeer(decision: PublicRefDecision): boolean {
  return decision.kind === 'move' && decision.mover === 'peer';
}

/**
 * Returns the step to the last tip that the user pushed, for a peer from which the hub's tip is withheld. That tip has
 * to be an ancestor of the hub's.
 */
function stepToPushedTip(
  ref: string,
  { hub, peer }: Record<SyncSide, RefState>,
  pushed: Oid | undefined,
  seen: LastSeen,
  contains: Contains,
): Step[] {
  if (!pushed || !hub.tip || !contains(hub.tip, pushed) || (peer.tip && contains(peer.tip, pushed))) return [];
  const decision = decidePublicRef(ref, { ...hub, tip: pushed }, peer.tip, seen, contains);
  return movesPeer(decision) ? [moveStep(ref, peer.tip, pushed, [], contains)] : [];
}

/** Returns the step that one side takes for a ref after this verdict, if any. */
function stepFor(
  side: SyncSide,
  ref: string,
  decision: PublicRefDecision,
  sides: Record<SyncSide, RefState>,
  input: PlanInput,
  contains: Contains,
): Step[] {
  const own = sides[side];
  const other = sides[otherSide(side)];
  const moves = decision.kind === 'move' && decision.mover === side;
  const updates: RefUpdate[] = [];
  if (input.rule === 'private' && own.records.size + other.records.size > 0) {
    // The moving side's own new records reach the other side in the next plan, when the tips are equal.
    if (moves || decision.kind === 'equal') updates.push(...copyRecords(ref, other, own));
    updates.push(...copyTombstones(ref, [own, other], input[side]));
  }
  if (moves) return [moveStep(ref, own.tip, other.tip, updates, contains)];
  return updates.length > 0 ? [{ ref, how: 'records', from: own.tip, to: own.tip, updates }] : [];
}

/**
 * Returns the step that gives a mirror the upstream's tip, and puts its old tip in the attic if that is no ancestor. A
 * ref that the upstream never had stays.
 */
function followUpstream(
  ref: string,
  { hub, peer }: Record<SyncSide, RefState>,
  seen: LastSeen,
  contains: Contains,
  recordId: string,
): Step[] {
  if (hub.tip === peer.tip || (peer.tip === undefined && seen.tips[ref] === undefined)) return [];
  const lost = hub.tip !== undefined && (peer.tip === undefined || !contains(peer.tip, hub.tip));
  return [moveStep(ref, hub.tip, peer.tip, lost ? [atticUpdateFor(ref, hub.tip, recordId)] : [], contains)];
}

/**
 * Returns a step that moves a ref. The records come first, so the old tip is safe if git is killed half-way through.
 */
function moveStep(
  ref: string,
  from: Oid | undefined,
  to: Oid | undefined,
  records: readonly RefUpdate[],
  contains: Contains,
): Step {
  return { ref, how: classifyMove(from, to, contains), from, to, updates: [...records, { ref, from, to }] };
}

function classifyMove(from: Oid | undefined, to: Oid | undefined, contains: Contains): Step['how'] {
  if (from === undefined) return 'create';
  if (to === undefined) return 'delete';
  return contains(to, from) ? 'fast-forward' : 'rewrite';
}

/**
 * Leaves out new refs whose name clashes with an existing one. A ref that only waits for a deletion in this plan is in
 * neither list.
 */
function withoutClashes(
  steps: readonly Step[],
  existing: Refs,
): { free: Step[]; blocked: { step: Step; by: string[] }[] } {
  if (!steps.some(({ how }) => how === 'create')) return { free: [...steps], blocked: [] };
  const clashesWith = createRefConflictFinder(existing.keys());
  const leaving = new Set(steps.filter(({ how }) => how === 'delete').map(({ ref }) => ref));
  const checked = steps.map((step) => ({ step, by: step.how === 'create' ? clashesWith(step.ref) : [] }));
  return {
    free: checked.filter(({ by }) => by.length === 0).map(({ step }) => step),
    blocked: checked.filter(({ by }) => by.some((ref) => !leaving.has(ref))),
  };
}
