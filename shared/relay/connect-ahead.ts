import { getSetting } from '../config/settings.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { type ConnectOptions, connectToPeer, type PeerConnection } from './connect.ts';

/** Connections that were started before the sync that will use them, by the peer's alias. */
export type PendingConnections = ReadonlyMap<string, Promise<PeerConnection>>;

/**
 * Starts connecting to the peers, so that the logins overlap with work on this machine. Pass the result to
 * `syncWithPeers`, and then to `closeConnections`. It starts none if `relay.parallelPush` is off, and none
 * over HTTP, where git's prompt for a password would be lost among other output.
 */
export function connectAhead(hub: Hub, peers: readonly Peer[], options: ConnectOptions): PendingConnections {
  if (!getSetting(hub.config, 'parallelPush')) return new Map();
  return new Map(
    peers
      .filter(({ url = '' }) => !/^https?:/i.test(url))
      .map((peer) => {
        const connection = connectToPeer(hub, peer, options);
        // The sync reports the error when it waits for this connection.
        connection.catch(() => undefined);
        return [peer.alias, connection];
      }),
  );
}

/** Closes each connection once it is open. One that was never used would keep the process from ending. */
export function closeConnections(connections: PendingConnections): void {
  for (const connection of connections.values()) connection.then(({ link }) => link.close()).catch(() => undefined);
}
