import type { Oid } from '../git/refs.ts';
import { type Ledger, NOTHING } from './ledger.ts';
import { type Contains, decide, type Side, type Verdict } from './rule.ts';

/** What we remember of a public peer, which holds no records of its own. */
export interface Seen {
  /** The tip last seen there, by ref. It outlives a deletion there. */
  readonly tips: Readonly<Record<string, Oid>>;
  /** The ids of our records that the peer has followed, by ref. */
  readonly followed: Readonly<Record<string, readonly string[]>>;
}

export const NOTHING_SEEN: Seen = { tips: {}, followed: {} };

export type PublicVerdict = Verdict | { readonly kind: 'deleted-there' };

/** The relay rule, with the records that the peer has followed standing in for its own. */
export function decidePublic(
  ref: string,
  hub: Side,
  tip: Oid | undefined,
  seen: Seen,
  contains: Contains,
): PublicVerdict {
  const lastTip = seen.tips[ref];
  if (tip === undefined && hub.tip !== undefined && lastTip !== undefined && contains(lastTip, hub.tip)) {
    return { kind: 'deleted-there' };
  }
  const followed = new Set(seen.followed[ref]);
  const verdict = decide(hub, { tip, records: new Map([...hub.records].filter(([id]) => followed.has(id))) }, contains);
  // Somebody put a retired tip back. Following would undo our rewrite; forcing it again would undo their push.
  const takes = verdict.kind === 'move' && verdict.mover === 'hub' && tip !== undefined;
  if (takes && [...hub.records.values()].some((retired) => retired.tip === tip))
    return { kind: 'diverged', why: 'revives' };
  return verdict;
}

/** Whether the peer has lost what it had: it is empty, or a ref went back. Its missing refs are then not deletions. */
export function wasRestored(hub: Ledger, peer: Ledger, seen: Seen, contains: Contains): boolean {
  const remembered = Object.entries(seen.tips).filter(([ref]) => hub.get(ref)?.tip !== undefined);
  if (peer.size === 0) return remembered.length > 0;
  return remembered.some(([ref, lastTip]) => {
    const [ours, tip] = [hub.get(ref)?.tip, peer.get(ref)?.tip];
    return (
      ours !== undefined && tip !== undefined && tip !== lastTip && contains(lastTip, tip) && contains(ours, lastTip)
    );
  });
}

/** What to remember once the hub and the peer stand like this. */
export function observe(hub: Ledger, peer: Ledger, before: Seen): Seen {
  const [tips, followed] = [{ ...before.tips }, { ...before.followed }];
  for (const ref of new Set([...hub.keys(), ...peer.keys(), ...Object.keys(tips)])) {
    const [ours, tip] = [hub.get(ref) ?? NOTHING, peer.get(ref)?.tip];
    if (tip !== undefined) tips[ref] = tip;
    else if (ours.tip === undefined) delete tips[ref];
    if (ours.tip === tip && ours.records.size > 0) followed[ref] = [...ours.records.keys()];
  }
  return { tips, followed };
}
