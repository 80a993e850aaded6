import { lastValue } from '../../../shared/git/config/config.ts';
import { parseAddress, rewriteUrl } from '../../../shared/git/config/parse-url.ts';
import { listRefsOfRepositories } from '../../../shared/git/host-scripts/list-refs.ts';
import type { Refs } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { NOTHING_SEEN } from '../../../shared/hub/peer-cache.ts';
import { kindOf, shellAccessToPeer } from '../../../shared/peers/kind-of.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import {
  type ConnectOptions,
  connectToPeer,
  openLinkToPeer,
  type PeerConnection,
} from '../../../shared/relay/connect.ts';

/** A hub's private peer on a host. */
interface HostedPeer {
  readonly hub: Hub;
  readonly peer: PeerWithUrl;
  /** The path of the peer's repository on the host. */
  readonly path: string;
}

interface PendingListing {
  readonly peer: PeerWithUrl;
  /** Resolves to undefined if the host did not list this peer's refs. */
  readonly refs: Promise<Refs | undefined>;
}

/**
 * Starts listing the refs of the hubs' peers, in one SSH session for each host instead of one for each peer. Returns a
 * function that gives a hub's connections by peer alias, for `syncWithPeers`. It leaves out a peer that is the only one
 * on its host. A listing that has grown old is safe to plan from, since every update is sent under a lease.
 */
export function listRefsByHost(
  hubs: readonly Hub[],
  options: ConnectOptions,
): (hub: Hub) => Map<string, Promise<PeerConnection>> {
  const listingsByHub = new Map<Hub, PendingListing[]>(hubs.map((hub) => [hub, []]));
  for (const group of groupPeersByHost(hubs)) {
    if (group.length < 2) continue;
    const refsOfGroup = listRefsOfGroup(group);
    for (const [index, { hub, peer }] of group.entries()) {
      listingsByHub.get(hub)?.push({ peer, refs: refsOfGroup.then((refs) => refs[index]) });
    }
  }

  return (hub) => {
    const connections = new Map<string, Promise<PeerConnection>>();
    for (const listing of listingsByHub.get(hub) ?? []) {
      const connection = connectWithListing(hub, listing, options);
      // The sync awaits the connection later. An early failure must not count as an unhandled rejection.
      connection.catch(() => undefined);
      connections.set(listing.peer.alias, connection);
    }
    return connections;
  };
}

/** Groups the private peers that one SSH session can reach: those with the same host, key and ssh command. */
function groupPeersByHost(hubs: readonly Hub[]): HostedPeer[][] {
  const groups = new Map<string, HostedPeer[]>();
  for (const hub of hubs) {
    for (const peer of hub.peers) {
      const { url } = peer;
      if (url === undefined || peer.host === undefined || kindOf(peer).rule !== 'private') continue;
      // The refs of an encrypted peer are inside its manifest.
      if (kindOf(peer).isEncrypted) continue;
      const address = parseAddress(url);
      if (address.kind !== 'ssh' || rewriteUrl(url, hub.config, 'push') !== url) continue;
      const key = JSON.stringify([address.host, peer.identity, lastValue(hub.config, 'core.sshCommand')]);
      const group = groups.get(key) ?? [];
      group.push({ hub, peer: { ...peer, url }, path: address.path });
      groups.set(key, group);
    }
  }
  return [...groups.values()];
}

/** Returns each peer's refs, in order. After any error it returns none, and each hub then connects on its own. */
async function listRefsOfGroup(group: readonly HostedPeer[]): Promise<(Refs | undefined)[]> {
  const [first] = group;
  const access = first && shellAccessToPeer(first.hub, first.peer);
  if (!access) return [];
  const paths = group.map(({ path }) => path);
  return listRefsOfRepositories(access.shell, paths).catch(() => []);
}

async function connectWithListing(hub: Hub, listing: PendingListing, options: ConnectOptions): Promise<PeerConnection> {
  const { peer } = listing;
  const refs = await listing.refs;
  if (!refs) return connectToPeer(hub, peer, options);
  return { peer, refs, link: openLinkToPeer(hub, peer, options), seen: NOTHING_SEEN, created: false };
}
