import type { Oid } from '../../git/refs.ts';

/** The note that a tip was rewritten or deleted. */
export interface AtticRecord {
  readonly tip: Oid;
  /** Set once the tip has been erased: the blob that lists what went with it. */
  readonly tombstone?: Oid;
}

/** What one repository holds of one ref. */
export interface RefState {
  readonly tip: Oid | undefined;
  /** By their unique ids. */
  readonly records: ReadonlyMap<string, AtticRecord>;
}

/** Whether `commit` is `tip` or one of its ancestors. */
export type Contains = (tip: Oid, commit: Oid) => boolean;

export type Party = 'hub' | 'peer';

export type Verdict =
  | { readonly kind: 'equal' }
  /** The mover takes the other side's tip, or its lack of one, together with its records. */
  | { readonly kind: 'move'; readonly mover: Party; readonly how: 'give-way' | 'create' | 'fast-forward' }
  /** `revives`: one side is ahead, but on top of a tip that the other has retired. */
  | { readonly kind: 'diverged'; readonly why: 'forked' | 'revives' };

/** The relay rule for one ref. docs/relay-rule.md explains it. */
export function decide(hub: RefState, peer: RefState, contains: Contains): Verdict {
  if (hub.tip === peer.tip) return { kind: 'equal' };
  const [hubNews, peerNews] = [newsOf(hub, peer), newsOf(peer, hub)];
  const views: View[] = [
    { mover: 'hub', tip: hub.tip, news: hubNews, otherTip: peer.tip, otherNews: peerNews },
    { mover: 'peer', tip: peer.tip, news: peerNews, otherTip: hub.tip, otherNews: hubNews },
  ];

  const givesWay = ({ tip, news, otherNews }: View): boolean =>
    tip !== undefined && news.length === 0 && otherNews.some((retired) => contains(retired.tip, tip));
  // Work on top of a deleted tip revives the branch, unless that tip was erased as a secret.
  const creates = ({ tip, news, otherTip }: View): boolean =>
    tip === undefined && !news.some((retired) => retired.tombstone && otherTip && contains(otherTip, retired.tip));
  const isBehind = ({ tip, otherTip }: View): boolean =>
    tip === undefined || (otherTip !== undefined && contains(otherTip, tip));
  const fastForwards = ({ tip, news, otherTip }: View): boolean =>
    tip !== undefined &&
    otherTip !== undefined &&
    contains(otherTip, tip) &&
    !news.some((retired) => contains(otherTip, retired.tip) && !contains(tip, retired.tip));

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

/** The records that one side has and the other lacks. */
function newsOf(side: RefState, other: RefState): AtticRecord[] {
  return [...side.records].filter(([id]) => !other.records.has(id)).map(([, record]) => record);
}

interface View {
  readonly mover: Party;
  readonly tip: Oid | undefined;
  readonly news: readonly AtticRecord[];
  readonly otherTip: Oid | undefined;
  readonly otherNews: readonly AtticRecord[];
}
