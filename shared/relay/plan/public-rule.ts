import type { Oid, Refs } from '../../git/refs.ts';
import type { LastSeen } from '../../hub/peer-cache.ts';
import { ABSENT_REF, type RefStates } from './ref-states.ts';
import { type Contains, decide, type RefState, type Verdict } from './rule.ts';

export type PublicVerdict =
  Verdict | { readonly kind: 'deleted-there' } | { readonly kind: 'diverged'; readonly why: 'rewound' };

/**
 * The relay rule, with the records that the peer has followed standing in for its own. `isRewound` says that somebody has
 * dropped commits there that our tip still has.
 */
export function decidePublic(
  ref: string,
  hub: RefState,
  tip: Oid | undefined,
  seen: LastSeen,
  contains: Contains,
  isRewound = false,
): PublicVerdict {
  const lastTip = seen.tips[ref];
  if (tip === undefined && hub.tip !== undefined && lastTip !== undefined && contains(lastTip, hub.tip)) {
    return { kind: 'deleted-there' };
  }
  const followed = new Set(seen.followed[ref]);
  // That is often the removal of a secret. Only `git relay resolve --keep`, which retires the peer's tip, undoes it.
  const isOverruled = [...hub.records].some(([id, retired]) => retired.tip === tip && !followed.has(id));
  if (isRewound && !isOverruled) return { kind: 'diverged', why: 'rewound' };
  const verdict = decide(hub, { tip, records: new Map([...hub.records].filter(([id]) => followed.has(id))) }, contains);
  // Somebody put a retired tip back. Following would undo our rewrite; forcing it again would undo their push.
  const takes = verdict.kind === 'move' && verdict.mover === 'hub' && tip !== undefined;
  if (takes && [...hub.records.values()].some((retired) => retired.tip === tip))
    return { kind: 'diverged', why: 'revives' };
  return verdict;
}

/** Whether the peer has lost all that it had. Only then are its missing refs not deletions. */
export function wasWiped(hub: RefStates, peer: Refs, seen: LastSeen): boolean {
  return peer.size === 0 && Object.keys(seen.tips).some((ref) => hub.get(ref)?.tip !== undefined);
}

/** What to remember once the hub and the peer stand like this. For a `rewound` ref, that is the tip from before. */
export function observe(hub: RefStates, peer: RefStates, before: LastSeen, rewound: ReadonlySet<string>): LastSeen {
  const [tips, followed] = [{ ...before.tips }, { ...before.followed }];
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
