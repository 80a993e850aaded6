import { NOTES, REQUESTS, TAGS } from '../../hub/refnames.ts';
import { exchangeLfsContent, listLfsIdsOnPeer } from '../../lfs/exchange-with-peer.ts';
import type { PeerKind } from './peer-kind.ts';
import { openPlainLink, plainShellAccess, scopeWith } from './plain-repository.ts';

/** A peer that other people may read. It gets branches, tags and notes, and requests if it is set to. */
export const publicPeer: PeerKind = {
  rule: 'public',
  isPrivate: false,
  isEncrypted: false,
  listLfsIds: listLfsIdsOnPeer,
  openLink: openPlainLink,
  shellAccess: plainShellAccess,
  scope: (_hub, peer) => scopeWith(peer, peer.requests ? [TAGS, NOTES, REQUESTS] : [TAGS, NOTES]),
  exchangeLfs: (exchange) => exchangeLfsContent(exchange, { isPrivate: false, sendsAllContent: false }),
  canErase: () => false,
  eraseForgotten: async () => undefined,
};
