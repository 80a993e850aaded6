import type { Oid } from '../../git/refs/refs.ts';

/** A record: it says that this tip of a ref was rewritten or deleted. */
export interface AtticRecord {
  readonly tip: Oid;
  /** Set once the tip has been erased: the blob that lists the erased commits. */
  readonly tombstone?: Oid;
}

/** What one repository has of one ref: its tip, unless it is deleted, and its records. */
export interface RefState {
  readonly tip: Oid | undefined;
  /** The records by their ids, which are unique among all hubs. */
  readonly records: ReadonlyMap<string, AtticRecord>;
}

/** Whether `commit` is `tip` or one of its ancestors. */
export type Contains = (tip: Oid, commit: Oid) => boolean;

/** One of the two sides of an exchange. */
export type SyncSide = 'hub' | 'peer';

/** What the relay rule decides for one ref. */
export type RefDecision =
  | { readonly kind: 'equal' }
  /**
   * The mover takes the other side's tip or deletion, together with its records. `give-way`: the other side has
   * rewritten or deleted history that contains the mover's tip.
   */
  | { readonly kind: 'move'; readonly mover: SyncSide; readonly how: 'give-way' | 'create' | 'fast-forward' }
  /**
   * `forked`: each side has commits of its own. `revives`: one side is ahead, but on top of a tip that the other has
   * rewritten or deleted.
   */
  | { readonly kind: 'diverged'; readonly why: 'forked' | 'revives' };

/** Applies the relay rule to one ref of a private peer. docs/relay-rule.md explains the rule. */
export function decideRef(hub: RefState, peer: RefState, contains: Contains): RefDecision {
  if (hub.tip === peer.tip) return { kind: 'equal' };
  const hubNewRecords = recordsOnlyIn(hub, peer);
  const peerNewRecords = recordsOnlyIn(peer, hub);
  const views: MoverView[] = [
    { mover: 'hub', tip: hub.tip, newRecords: hubNewRecords, otherTip: peer.tip, otherNewRecords: peerNewRecords },
    { mover: 'peer', tip: peer.tip, newRecords: peerNewRecords, otherTip: hub.tip, otherNewRecords: hubNewRecords },
  ];

  const givesWay = ({ tip, newRecords, otherNewRecords }: MoverView): boolean =>
    tip !== undefined && newRecords.length === 0 && otherNewRecords.some((record) => contains(record.tip, tip));
  // New commits on top of a deleted tip create the branch again, unless that tip was erased as a secret.
  const creates = ({ tip, newRecords, otherTip }: MoverView): boolean =>
    tip === undefined && !newRecords.some((record) => record.tombstone && otherTip && contains(otherTip, record.tip));
  const isBehind = ({ tip, otherTip }: MoverView): boolean =>
    tip === undefined || (otherTip !== undefined && contains(otherTip, tip));
  const fastForwards = ({ tip, newRecords, otherTip }: MoverView): boolean =>
    tip !== undefined &&
    otherTip !== undefined &&
    contains(otherTip, tip) &&
    !newRecords.some((record) => contains(otherTip, record.tip) && !contains(tip, record.tip));

  const moves = [
    ['give-way', givesWay],
    ['create', creates],
    ['fast-forward', fastForwards],
  ] as const;
  for (const [how, applies] of moves) {
    const view = views.find(applies);
    if (view) return { kind: 'move', mover: view.mover, how };
  }
  return { kind: 'diverged', why: views.some(isBehind) ? 'revives' : 'forked' };
}

/** Returns the records that `side` has and `other` lacks. */
function recordsOnlyIn(side: RefState, other: RefState): AtticRecord[] {
  return [...side.records].filter(([id]) => !other.records.has(id)).map(([, record]) => record);
}

/** One ref from the point of view of the side that might move. */
interface MoverView {
  readonly mover: SyncSide;
  readonly tip: Oid | undefined;
  readonly newRecords: readonly AtticRecord[];
  readonly otherTip: Oid | undefined;
  readonly otherNewRecords: readonly AtticRecord[];
}
