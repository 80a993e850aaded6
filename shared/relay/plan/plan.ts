import { retire } from '../../attic/records.ts';
import { clashFinder, type Oid, type Refs, type RefUpdate } from '../../git/refs.ts';
import type { WithheldTips } from '../../hub/peer-cache.ts';
import { type LastSeen, NOTHING_SEEN } from '../../hub/peer-cache.ts';
import { isTag, newRecordId } from '../../hub/refnames.ts';
import type { RelayRule } from '../../peers/kinds/peer-kind.ts';
import { decidePublic, type PublicVerdict, wasWiped } from './public-rule.ts';
import { ABSENT_REF, copyRecords, copyTombstones, type RefStates, readRefStates } from './ref-states.ts';
import { type Contains, decide, type Party, type RefState } from './rule.ts';

export interface PlanInput {
  readonly hub: Refs;
  readonly peer: Refs;
  readonly rule: RelayRule;
  /** Whether a ref, with its records, is any of this peer's business. */
  readonly carries: (ref: string) => boolean;
  readonly seen: LastSeen;
  /** The refs from which commits that we still have were dropped directly on a public peer. */
  readonly rewound?: ReadonlySet<string> | undefined;
  readonly withheld?: WithheldTips;
}

/** What one side does for one ref. Its updates belong together. */
export interface Step {
  readonly ref: string;
  readonly how: 'create' | 'fast-forward' | 'rewrite' | 'delete' | 'records';
  readonly from: Oid | undefined;
  readonly to: Oid | undefined;
  readonly updates: readonly RefUpdate[];
}

export interface Divergence {
  readonly ref: string;
  /** `name`: the peer's ref cannot exist beside one of ours, as with `x` and `x/y`. `rewound`: see `PlanInput`. */
  readonly why: 'forked' | 'revives' | 'rewound' | 'tag' | 'name';
  readonly hubTip: Oid | undefined;
  readonly peerTip: Oid | undefined;
}

/** The next steps. Taking them can make room for more, so plan again until there are none. */
export interface Plan {
  readonly take: readonly Step[];
  readonly send: readonly Step[];
  readonly diverged: readonly Divergence[];
  /** Refs that somebody deleted on a public peer, and that we leave deleted there. */
  readonly deletedThere: readonly string[];
  /** Refs whose tip the peer lacks and does not get, since the user has not pushed it. */
  readonly withheld: readonly string[];
  /** Whether a public peer has lost all that it had, and is being refilled. */
  readonly refills: boolean;
}

/** An exchange plans several times from the same refs, of which there may be a hundred thousand. */
const ledgerCache = new WeakMap<Refs, RefStates>();

/** Decides everything between a hub and one peer. */
export function planSync(input: PlanInput, ancestry: Contains): Plan {
  const { hub, peer } = exchangedRefStates(input);
  const refills = input.rule === 'public' && wasWiped(hub, input.peer, input.seen);
  const seen = refills ? { ...input.seen, tips: NOTHING_SEEN.tips } : input.seen;
  const steps: Record<Party, Step[]> = { hub: [], peer: [] };
  const diverged: Divergence[] = [];
  const deletedThere: string[] = [];
  const withheld: string[] = [];
  const recordId = newRecordId();

  for (const ref of new Set([...hub.keys(), ...peer.keys()])) {
    const sides = { hub: hub.get(ref) ?? ABSENT_REF, peer: peer.get(ref) ?? ABSENT_REF };
    const contains: Contains = isTag(ref) ? (tip, commit) => tip === commit : ancestry;
    if (input.rule === 'upstream') {
      steps.hub.push(...follow(ref, sides, seen, contains, recordId));
      continue;
    }
    const verdict =
      input.rule === 'private'
        ? decide(sides.hub, sides.peer, contains)
        : decidePublic(ref, sides.hub, sides.peer.tip, seen, contains, input.rewound?.has(ref));
    if (verdict.kind === 'deleted-there') deletedThere.push(ref);
    if (verdict.kind === 'diverged') {
      diverged.push({ ref, why: isTag(ref) ? 'tag' : verdict.why, hubTip: sides.hub.tip, peerTip: sides.peer.tip });
    }
    if (movesPeer(verdict) && input.withheld?.[ref]?.tips.includes(sides.hub.tip ?? '')) {
      withheld.push(ref);
      steps.peer.push(...stepToPushedTip(ref, sides, input.withheld[ref].pushed, seen, contains));
      continue;
    }
    for (const party of ['hub', 'peer'] as const)
      steps[party].push(...stepFor(party, ref, verdict, sides, input, contains));
  }

  const [take, send] = [withoutClashes(steps.hub, input.hub), withoutClashes(steps.peer, input.peer)];
  const leaving = new Set(steps.peer.filter(({ how }) => how === 'delete').map(({ ref }) => ref));
  const reported = new Set(diverged.map(({ ref }) => ref));
  for (const ref of new Set([...take.blocked.map(({ step }) => step.ref), ...send.blocked.flatMap(({ by }) => by)])) {
    if (!leaving.has(ref) && !reported.has(ref))
      diverged.push({ ref, why: 'name', hubTip: undefined, peerTip: input.peer.get(ref) });
  }
  return { take: take.free, send: send.free, diverged, deletedThere, withheld, refills };
}

/** Both sides, cut down to what they exchange. */
export function exchangedRefStates({ hub, peer, carries, rule }: PlanInput): Record<Party, RefStates> {
  const carried = (ledger: RefStates): [string, RefState][] => [...ledger].filter(([ref]) => carries(ref));
  const theirs = carried(cachedLedger(peer));
  // Only a private peer has any say in our attic.
  const tipsAlone = (): [string, RefState][] =>
    theirs.filter(([, { tip }]) => tip).map(([ref, { tip }]) => [ref, { ...ABSENT_REF, tip }]);
  return { hub: new Map(carried(cachedLedger(hub))), peer: new Map(rule === 'private' ? theirs : tipsAlone()) };
}

function cachedLedger(refs: Refs): RefStates {
  const ledger = ledgerCache.get(refs) ?? readRefStates(refs);
  ledgerCache.set(refs, ledger);
  return ledger;
}

function movesPeer(verdict: PublicVerdict): boolean {
  return verdict.kind === 'move' && verdict.mover === 'peer';
}

/** A peer that may not have the hub's tip still gets the one that the user pushed before it, if that is part of it. */
function stepToPushedTip(
  ref: string,
  { hub, peer }: Record<Party, RefState>,
  pushed: Oid | undefined,
  seen: LastSeen,
  contains: Contains,
): Step[] {
  if (!pushed || !hub.tip || !contains(hub.tip, pushed) || (peer.tip && contains(peer.tip, pushed))) return [];
  const verdict = decidePublic(ref, { ...hub, tip: pushed }, peer.tip, seen, contains);
  return movesPeer(verdict) ? [move(ref, peer.tip, pushed, [], contains)] : [];
}

function stepFor(
  party: Party,
  ref: string,
  verdict: PublicVerdict,
  sides: Record<Party, RefState>,
  input: PlanInput,
  contains: Contains,
): Step[] {
  const [own, other] = party === 'hub' ? [sides.hub, sides.peer] : [sides.peer, sides.hub];
  const moves = verdict.kind === 'move' && verdict.mover === party;
  const updates: RefUpdate[] = [];
  if (input.rule === 'private' && own.records.size + other.records.size > 0) {
    // The mover's own news waits for the next plan, when the tips are equal.
    if (moves || verdict.kind === 'equal') updates.push(...copyRecords(ref, other, own));
    updates.push(...copyTombstones(ref, [own, other], input[party]));
  }
  if (moves) return [move(ref, own.tip, other.tip, updates, contains)];
  return updates.length > 0 ? [{ ref, how: 'records', from: own.tip, to: own.tip, updates }] : [];
}

/** A mirror takes the upstream's tip, and retires its own if that is not part of it. Refs of its own stay. */
function follow(
  ref: string,
  { hub, peer }: Record<Party, RefState>,
  seen: LastSeen,
  contains: Contains,
  recordId: string,
): Step[] {
  if (hub.tip === peer.tip || (peer.tip === undefined && seen.tips[ref] === undefined)) return [];
  const lost = hub.tip !== undefined && (peer.tip === undefined || !contains(peer.tip, hub.tip));
  return [move(ref, hub.tip, peer.tip, lost ? [retire(ref, hub.tip, recordId)] : [], contains)];
}

/** The records come first: should git be killed half-way through, the old tip is already safe. */
function move(
  ref: string,
  from: Oid | undefined,
  to: Oid | undefined,
  records: readonly RefUpdate[],
  contains: Contains,
): Step {
  const how =
    from === undefined ? 'create' : to === undefined ? 'delete' : contains(to, from) ? 'fast-forward' : 'rewrite';
  return { ref, how, from, to, updates: [...records, { ref, from, to }] };
}

/** Holds back new refs whose name is taken. One that only waits for a deletion in this plan is not called blocked. */
function withoutClashes(
  steps: readonly Step[],
  existing: Refs,
): { free: Step[]; blocked: { step: Step; by: string[] }[] } {
  if (!steps.some(({ how }) => how === 'create')) return { free: [...steps], blocked: [] };
  const clashesWith = clashFinder(existing.keys());
  const leaving = new Set(steps.filter(({ how }) => how === 'delete').map(({ ref }) => ref));
  const checked = steps.map((step) => ({ step, by: step.how === 'create' ? clashesWith(step.ref) : [] }));
  return {
    free: checked.filter(({ by }) => by.length === 0).map(({ step }) => step),
    blocked: checked.filter(({ by }) => by.some((ref) => !leaving.has(ref))),
  };
}
