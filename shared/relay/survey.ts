import { lastValue } from '../git/config.ts';
import { listRefs } from '../git/list-refs.ts';
import type { Refs } from '../git/refs.ts';
import { parseAddress, rewriteUrl } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { peerAccess } from '../hub/provision.ts';
import { type Approach, type Contact, contact, linkTo } from './contact.ts';
import { NOTHING_SEEN } from './public-rule.ts';

interface Listed {
  readonly hub: Hub;
  readonly peer: Peer & { readonly url: string };
  readonly path: string;
}

/** Lists each host's hubs in one SSH session, instead of one for each. The result makes a hub's first contacts. */
export function survey(hubs: readonly Hub[], approach: Approach): (hub: Hub) => Map<string, Promise<Contact>> {
  const byHost = new Map<string, Listed[]>();
  for (const hub of hubs) {
    for (const { url, ...peer } of hub.peers) {
      if (url === undefined || peer.host === undefined || !peer.private) continue;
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
            ? { peer, refs, link: linkTo(hub, peer, approach), seen: NOTHING_SEEN, created: false }
            : contact(hub, peer, approach),
        );
        reached.catch(() => undefined);
        return [peer.alias, reached];
      }),
    );
}

/** Whatever goes wrong, each hub then finds out for itself. */
async function list(group: readonly Listed[]): Promise<(Refs | undefined)[]> {
  const [first] = group;
  const access = first && peerAccess(first.hub, first.peer);
  return access
    ? listRefs(
        access.shell,
        group.map(({ path }) => path),
      ).catch(() => [])
    : [];
}
