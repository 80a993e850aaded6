import { isReservedRef } from '../../hub/refnames.ts';
import { exchangeLfsContent, listLfsIdsOnPeer } from '../../lfs/exchange-with-peer.ts';
import type { PeerKind } from './peer-kind.ts';
import { openPlainLink } from './plain-repository.ts';

/** The repository that a mirror follows. The hub takes all of its refs, and never writes to it. */
export const upstreamPeer: PeerKind = {
  rule: 'upstream',
  isPrivate: false,
  isEncrypted: false,
  listLfsIds: listLfsIdsOnPeer,
  openLink: openPlainLink,
  shellAccess: () => undefined,
  scope: () => (ref) => !isReservedRef(ref),
  exchangeLfs: (exchange) => exchangeLfsContent(exchange, { isPrivate: false, sendsAllContent: false }),
  canErase: () => false,
  eraseForgotten: async () => undefined,
};

/** An upstream that the user has marked `--private`, so that the site does not show its address. */
export const privateUpstreamPeer: PeerKind = {
  ...upstreamPeer,
  isPrivate: true,
  exchangeLfs: (exchange) => exchangeLfsContent(exchange, { isPrivate: true, sendsAllContent: false }),
};
