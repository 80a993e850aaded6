import picomatch from 'picomatch';
import { tagsWithin } from '../git/objects.ts';
import type { Refs } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { BACKUP, FOR, HEADS, isReserved, LOCAL, NOTES, REQUESTS, TAGS } from '../hub/refnames.ts';
import { shellAccessToPeer } from '../peers/create-repository.ts';
import type { RelayRule } from './plan/plan.ts';

export function standingOf(peer: Peer): RelayRule {
  return peer.mirror ? 'upstream' : peer.private ? 'private' : 'public';
}

/** Which refs a peer exchanges with the hub, going by their names. Records go to private peers alone, with their ref. */
export function scopeOf(hub: Hub, peer: Peer): (ref: string) => boolean {
  if (peer.mirror) return (ref) => !isReserved(ref);
  const wanted =
    peer.branches.length > 0 ? picomatch([...peer.branches], { bash: true, dot: true, nonegate: true }) : undefined;
  const namespaces = [
    TAGS,
    NOTES,
    ...(peer.requests || peer.private ? [REQUESTS] : []),
    ...(peer.private ? [BACKUP, LOCAL] : []),
  ];
  // A private repository on a forge has refs of the forge's own, which it would refuse from us.
  const everything = peer.private && (peer.url === undefined || shellAccessToPeer(hub, peer) !== undefined);
  return (ref) => {
    if (ref.startsWith(HEADS)) return wanted?.(ref.slice(HEADS.length)) ?? true;
    // A host without shims makes a ref of a push to refs/for/. Sent on, it would open a request with every sync.
    if (ref.startsWith(FOR)) return false;
    return everything || namespaces.some((prefix) => ref.startsWith(prefix));
  };
}

/** As `scopeOf`, less the tags that would give away the commits of a branch that `--branches` holds back. */
export async function carriedRefs(hub: Hub, peer: Peer, ours: Refs, theirs: Refs): Promise<(ref: string) => boolean> {
  const inScope = scopeOf(hub, peer);
  const unsent = (ref: string): boolean => ref.startsWith(TAGS) && ours.has(ref) && ours.get(ref) !== theirs.get(ref);
  if (peer.branches.length === 0 || ![...ours.keys()].some(unsent)) return inScope;
  const tips = [...ours].filter(([ref]) => ref.startsWith(HEADS) && inScope(ref)).map(([, tip]) => tip);
  const shown = new Set(await tagsWithin(hub, new Map([...ours].filter(([ref]) => unsent(ref))), tips));
  return (ref) => inScope(ref) && (!unsent(ref) || shown.has(ref));
}
