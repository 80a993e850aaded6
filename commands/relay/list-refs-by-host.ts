import { lastValue } from '../../shared/git/config.ts';
import { listRefs } from '../../shared/git/list-refs.ts';
import type { Refs } from '../../shared/git/refs.ts';
import { parseAddress, rewriteUrl } from '../../shared/git/url.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { NOTHING_SEEN } from '../../shared/hub/peer-cache.ts';
import { kindOf, shellAccessToPeer } from '../../shared/peers/kind-of.ts';
import type { PeerWithUrl } from '../../shared/peers/kinds/peer-kind.ts';
import { type ConnectOptions, connectToPeer, openLinkToPeer, type PeerConnection } from '../../shared/relay/connect.ts';

interface Listed {
  readonly hub: Hub;
  readonly peer: PeerWithUrl;
  readonly path: string;
}

/** Lists each host's hubs in one SSH session, instead of one for each. The result makes a hub's first contacts. */
export function listRefsByHost(
  hubs: readonly Hub[],
  options: ConnectOptions,
): (hub: Hub) => Map<string, Promise<PeerConnection>> {
  const byHost = new Map<string, Listed[]>();
  for (const hub of hubs) {
    for (const { url, ...peer } of hub.peers) {
      if (url === undefined || peer.host === undefined || kindOf(peer).rule !== 'private') continue;
      const address = parseAddress(url);
      if (address.kind !== 'ssh' || rewriteUrl(url, hub.config, 'push') !== url) continue;
      const key = JSON.stringify([address.host, peer.identity, lastValue(hub.config, 'core.sshCommand')]);
      byHost
        .set(key, byHost.get(key) ?? [])
        .get(key)
        ?.push({ hub, peer: { ...peer, url }, path: address.path });
    }
  }

  const pending = new Map<Hub, [Listed, Promise<Refs | undefined>][]>();
  for (const group of [...byHost.values()].filter(({ length }) => length > 1)) {
    const listing = list(group);
    for (const [index, listed] of group.entries()) {
      pending.set(listed.hub, [...(pending.get(listed.hub) ?? []), [listed, listing.then((all) => all[index])]]);
    }
  }

  // A listing that has grown old is safe to plan from: every update is sent under a lease.
  return (hub) =>
    new Map(
      (pending.get(hub) ?? []).map(([{ peer }, listing]) => {
        const reached = listing.then((refs) =>
          refs
            ? { peer, refs, link: openLinkToPeer(hub, peer, options), seen: NOTHING_SEEN, created: false }
            : connectToPeer(hub, peer, options),
        );
        reached.catch(() => undefined);
        return [peer.alias, reached];
      }),
    );
}

/** Whatever goes wrong, each hub then finds out for itself. */
async function list(group: readonly Listed[]): Promise<(Refs | undefined)[]> {
  const [first] = group;
  const access = first && shellAccessToPeer(first.hub, first.peer);
  return access
    ? listRefs(
        access.shell,
        group.map(({ path }) => path),
      ).catch(() => [])
    : [];
}
