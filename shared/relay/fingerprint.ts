import type { Refs } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { digest } from '../text/hash.ts';
import { readRefStates } from './plan/ref-states.ts';
import { scopeOf } from './scope.ts';

/** Changes whenever the hub has something new for the peer. It lets `status` tell that without the network. */
export function fingerprint(hub: Hub, peer: Peer, refs: Refs): string {
  const carries = scopeOf(hub, peer);
  const lines = [...readRefStates(refs)]
    .filter(([ref, { tip }]) => carries(ref) && (peer.private || tip !== undefined))
    .map(([ref, { tip, records }]) => {
      const ids = peer.private ? [...records].map(([id, { tombstone }]) => `${id}${tombstone ? '!' : ''}`) : [];
      return [ref, tip, ...ids.sort()].join(' ');
    });
  return lines.length === 0 ? '' : digest([peer.url, ...lines.sort()].join('\n'), 16);
}
