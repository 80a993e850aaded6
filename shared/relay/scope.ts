import { tagsWithin } from '../git/objects/history-queries.ts';
import type { Refs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS, TAGS } from '../hub/refnames.ts';
import { kindOf } from '../peers/kind-of.ts';

/**
 * Returns a test of whether a ref is exchanged with the peer. It is the scope of the peer's kind, without the tags that
 * would publish commits of a branch that `--branches` excludes.
 */
export async function exchangedRefFilter(
  hub: Hub,
  peer: Peer,
  ours: Refs,
  theirs: Refs,
): Promise<(ref: string) => boolean> {
  const inScope = kindOf(peer).scope(hub, peer);
  const unsent = (ref: string): boolean => ref.startsWith(TAGS) && ours.has(ref) && ours.get(ref) !== theirs.get(ref);
  if (peer.branches.length === 0 || ![...ours.keys()].some(unsent)) return inScope;
  const tips = [...ours].filter(([ref]) => ref.startsWith(HEADS) && inScope(ref)).map(([, tip]) => tip);
  const shown = new Set(await tagsWithin(hub, new Map([...ours].filter(([ref]) => unsent(ref))), tips));
  return (ref) => inScope(ref) && (!unsent(ref) || shown.has(ref));
}
