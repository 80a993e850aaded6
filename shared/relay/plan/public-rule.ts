import type { Oid, Refs } from '../../git/refs/refs.ts';
import type { LastSeen } from '../../hub/peer-cache.ts';
import { ABSENT_REF, type RefStates } from './ref-states.ts';
import { type Contains, decideRef, type RefDecision, type RefState } from './rule.ts';

/**
 * A `RefDecision` for a public peer. `deleted-there`: the ref was deleted on the peer, and has not changed in the hub
 * since.
 */
export type PublicRefDecision =
  RefDecision | { readonly kind: 'deleted-there' } | { readonly kind: 'diverged'; readonly why: 'rewound' };

/**
 * Applies the relay rule to one ref of a public peer. The hub's records that the peer has followed stand in for its
 * own. `isRewound` says that somebody has removed commits on the peer that the hub's tip still has.
 */
export function decidePublicRef(
  ref: string,
  hub: RefState,
  tip: Oid | undefined,
  seen: LastSeen,
  contains: Contains,
  isRewound = false,
): PublicRefDecision {
  const lastTip = seen.tips[ref];
  if (tip === undefined && hub.tip !== undefined && lastTip !== undefined && contains(lastTip, hub.tip)) {
    return { kind: 'deleted-there' };
  }
  const followed = new Set(seen.followed[ref]);
  // A rewind often removes a secret. Only `git relay resolve --keep`, which puts the peer's tip in the attic, undoes
  // it.
  const isOverruled = [...hub.records].some(([id, record]) => record.tip === tip && !followed.has(id));
  if (isRewound && !isOverruled) return { kind: 'diverged', why: 'rewound' };
  const decision = decideRef(
    hub,
    { tip, records: new Map([...hub.records].filter(([id]) => followed.has(id))) },
    contains,
  );
  // Somebody has pushed a tip from our attic to the peer again. Taking it would undo our rewrite, and forcing ours
  // would undo their push.
  const takes = decision.kind === 'move' && decision.mover === 'hub' && tip !== undefined;
  if (takes && [...hub.records.values()].some((record) => record.tip === tip))
    return { kind: 'diverged', why: 'revives' };
  return decision;
}

/** Whether the peer has lost all of its refs. Only then do its missing refs not count as deletions. */
export function wasWiped(hub: RefStates, peer: Refs, seen: LastSeen): boolean {
  return peer.size === 0 && Object.keys(seen.tips).some((ref) => hub.get(ref)?.tip !== undefined);
}

/** Returns what to store as last seen, given the state of both sides. A `rewound` ref keeps its earlier tip. */
export function nextLastSeen(
  hub: RefStates,
  peer: RefStates,
  before: LastSeen,
  rewound: ReadonlySet<string>,
): LastSeen {
  const tips = { ...before.tips };
  const followed = { ...before.followed };
  for (const ref of new Set([...hub.keys(), ...peer.keys(), ...Object.keys(tips)])) {
    if (rewound.has(ref)) continue;
    const ours = hub.get(ref) ?? ABSENT_REF;
    const tip = peer.get(ref)?.tip;
    if (tip !== undefined) tips[ref] = tip;
    else if (ours.tip === undefined) delete tips[ref];
    if (ours.tip === tip && ours.records.size > 0) followed[ref] = [...ours.records.keys()];
  }
  return { tips, followed };
}
