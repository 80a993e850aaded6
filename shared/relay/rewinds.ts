import type { Repository } from '../git/exec/run.ts';
import { commitsOnlyIn } from '../git/objects/history-queries.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';
import { type LastSeen, peerCacheOf } from '../hub/peer-cache.ts';
import { isTag } from '../hub/refnames.ts';
import { AncestryCache } from './ancestry-cache.ts';

interface MovedRef {
  readonly ref: string;
  readonly ours: Oid;
  readonly theirs: Oid;
  /** The peer's tip when we last saw it. */
  readonly before: Oid;
}

/** Of the refs that both sides have rewritten, git compares only this many. The others count as rewound. */
const MAX_COMPARED_REFS = 50;

/**
 * Returns the refs from which somebody has removed commits directly on a public peer, while our tip still has some of
 * them.
 */
export async function findRewoundRefs(
  hub: Repository,
  ancestry: AncestryCache,
  sides: { readonly hub: Refs; readonly peer: Refs; readonly seen: LastSeen },
): Promise<Set<string>> {
  const moved = [...sides.peer].flatMap(([ref, theirs]): MovedRef[] => {
    const ours = sides.hub.get(ref);
    const before = sides.seen.tips[ref];
    return ours && before && theirs !== before && theirs !== ours && !isTag(ref) ? [{ ref, ours, theirs, before }] : [];
  });
  const dropping = await ancestry.run([], (contains) =>
    moved.filter(({ theirs, before }) => !contains(theirs, before)),
  );
  const keepingAll = await ancestry.run([], (contains) =>
    dropping.filter(({ ours, before }) => contains(ours, before)),
  );
  const rewound = new Set(keepingAll.map(({ ref }) => ref));
  for (const [index, one] of dropping.filter(({ ref }) => !rewound.has(ref)).entries()) {
    if (index >= MAX_COMPARED_REFS || (await keepsSomeDropped(hub, one))) rewound.add(one.ref);
  }
  return rewound;
}

/** Whether a diverged ref was rewound on that peer, going by the peer's tip at the last sync. */
export async function isRewoundOn(
  hub: Repository,
  { alias, ref, tip }: { readonly alias: string; readonly ref: string; readonly tip: Oid | undefined },
  ours: Oid | undefined,
): Promise<boolean> {
  if (!tip || !ours) return false;
  const sides = {
    hub: new Map([[ref, ours]]),
    peer: new Map([[ref, tip]]),
    seen: await peerCacheOf(hub, alias).read(),
  };
  return (await findRewoundRefs(hub, new AncestryCache(hub), sides)).size > 0;
}

/** Whether our tip still has a commit that the peer has removed. */
async function keepsSomeDropped(hub: Repository, { ours, theirs, before }: MovedRef): Promise<boolean> {
  const [droppedThere, droppedByBoth] = await Promise.all([
    commitsOnlyIn(hub, [before], [theirs]),
    commitsOnlyIn(hub, [before], [theirs, ours]),
  ]);
  return droppedByBoth.length < droppedThere.length;
}
