import type { Refs } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { kindOf } from '../peers/kind-of.ts';
import { digest } from '../text/hash.ts';
import { readRefStates } from './plan/ref-states.ts';

/** Changes whenever the hub has something new for the peer. It lets `status` tell that without the network. */
export function fingerprint(hub: Hub, peer: Peer, refs: Refs): string {
  const carries = kindOf(peer).scope(hub, peer);
  const hasAttic = kindOf(peer).isPrivate;
  const lines = [...readRefStates(refs)]
    .filter(([ref, { tip }]) => carries(ref) && (hasAttic || tip !== undefined))
    .map(([ref, { tip, records }]) => {
      const ids = hasAttic ? [...records].map(([id, { tombstone }]) => `${id}${tombstone ? '!' : ''}`) : [];
      return [ref, tip, ...ids.sort()].join(' ');
    });
  return lines.length === 0 ? '' : digest([peer.url, ...lines.sort()].join('\n'), 16);
}
