import type { Hub } from '../hub/hub.ts';
import type { Peer, PeerKindName } from '../hub/peers.ts';
import type { ShellAccess } from '../transport/open.ts';
import { encryptedPeer } from './kinds/encrypted.ts';
import type { PeerKind } from './kinds/peer-kind.ts';
import { privatePeer } from './kinds/private.ts';
import { publicPeer } from './kinds/public.ts';
import { privateUpstreamPeer, upstreamPeer } from './kinds/upstream.ts';

const KINDS: Readonly<Record<PeerKindName, PeerKind>> = {
  public: publicPeer,
  private: privatePeer,
  encrypted: encryptedPeer,
  upstream: upstreamPeer,
  'private-upstream': privateUpstreamPeer,
};

/** Returns what the peer's kind does. */
export function kindOf(peer: Pick<Peer, 'kind'>): PeerKind {
  return KINDS[peer.kind];
}

/** The hub's peers that may be given backups and the attic. */
export function privatePeersOf(hub: Hub): Peer[] {
  return hub.peers.filter((peer) => kindOf(peer).isPrivate);
}

/** Whether the hub follows an upstream, as one made by `git hub mirror` does. */
export function isMirror(hub: Hub): boolean {
  return hub.peers.some((peer) => kindOf(peer).rule === 'upstream');
}

/** Returns a shell beside the peer's repository, or undefined if we may not run one there. */
export function shellAccessToPeer(hub: Hub, peer: Peer): ShellAccess | undefined {
  return kindOf(peer).shellAccess(hub, peer);
}
