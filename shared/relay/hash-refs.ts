import type { Refs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { kindOf } from '../peers/kind-of.ts';
import { shortHash } from '../text/hash.ts';
import { readRefStates } from './plan/ref-states.ts';

/**
 * Returns a hash of all that the hub has for a peer. `git relay status` compares it with the hash at the last sync, to
 * tell without the network whether the peer is behind.
 */
export function hashRefsForPeer(hub: Hub, peer: Peer, refs: Refs): string {
  const isExchanged = kindOf(peer).scope(hub, peer);
  const hasAttic = kindOf(peer).isPrivate;
  const lines = [...readRefStates(refs)]
    .filter(([ref, { tip }]) => isExchanged(ref) && (hasAttic || tip !== undefined))
    .map(([ref, { tip, records }]) => {
      const ids = hasAttic ? [...records].map(([id, { tombstone }]) => `${id}${tombstone ? '!' : ''}`) : [];
      return [ref, tip, ...ids.sort()].join(' ');
    });
  return lines.length === 0 ? '' : shortHash([peer.url, ...lines.sort()].join('\n'), 16);
}
