import { erasePeerIfDue } from '../../attic/erase.ts';
import type { Hub } from '../../hub/hub.ts';
import { peerCacheOf } from '../../hub/peer-cache.ts';
import type { Peer } from '../../hub/peers.ts';
import { BACKUP, LOCAL, NOTES, REQUESTS, TAGS } from '../../hub/refnames.ts';
import { STATE_PREFIX } from '../../hub/state-refs.ts';
import { exchangeLfsContent, listLfsIdsOnPeer } from '../../lfs/exchange-with-peer.ts';
import type { PeerKind } from './peer-kind.ts';
import { openPlainLink, plainShellAccess, scopeWith } from './plain-repository.ts';

/** A peer that gets everything: branches, tags, notes, requests, backups and the attic. */
export const privatePeer: PeerKind = {
  rule: 'private',
  isPrivate: true,
  isEncrypted: false,
  listLfsIds: listLfsIdsOnPeer,
  openLink: openPlainLink,
  shellAccess: plainShellAccess,

  scope(hub, peer) {
    // A forge has refs of its own, which it would refuse from us.
    return scopeWith(peer, isOnForge(hub, peer) ? [TAGS, NOTES, REQUESTS, BACKUP, STATE_PREFIX, LOCAL] : ['']);
  },

  exchangeLfs(exchange) {
    return exchangeLfsContent(exchange, { isPrivate: true, sendsAllContent: exchange.peer.branches.length === 0 });
  },

  canErase(hub, peer) {
    return peer.direction !== 'fetch' && !isOnForge(hub, peer);
  },

  async eraseForgotten(hub, peer, peerRefs, wasChanged) {
    const access = plainShellAccess(hub, peer);
    if (access) await erasePeerIfDue(access, peerRefs, peerCacheOf(hub, peer.alias), wasChanged);
  },
};

/** A peer without a URL is on a host that has not answered yet. */
function isOnForge(hub: Hub, peer: Peer): boolean {
  return peer.url !== undefined && plainShellAccess(hub, peer) === undefined;
}
