import { lfsPointerBlobs, lfsPointers } from '../git/lfs.ts';
import type { Oid, Refs } from '../git/refs.ts';
import { parseAddress } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { fetchFromForge, pushToForge } from './forge.ts';
import { lacking, takeInventory, warnOfSharedStore } from './inventory.ts';
import { recordPeerContent } from './on-peer.ts';
import { type LfsStoreLocation, openLfsStore } from './store.ts';

export interface LfsExchange {
  readonly hub: Hub;
  readonly peer: Peer;
  /** The hub's refs. */
  readonly refs: Refs;
  /** The tips that the peer has, or is about to get. A public peer gets the content of these alone. */
  readonly tips: readonly Oid[];
  readonly sends: boolean;
  /** Whether the peer may have lost what it had. */
  readonly refills: boolean;
}

/** Brings LFS content into step between a hub and a peer. */
export async function exchangeLfs(exchange: LfsExchange): Promise<void> {
  const { hub, peer, tips } = exchange;
  const [sends, takes] = [exchange.sends && peer.direction !== 'fetch', peer.direction !== 'push'];
  const { wanted, forgotten } = await takeInventory(hub, exchange.refs);
  const missing = new Set(lacking(hub, wanted));
  if (peer.url === undefined || wanted.length + forgotten.length === 0 || (!sends && missing.size === 0)) return;

  const place = lfsStoreLocationOf(hub, peer, peer.url);
  if (!place) return withForge(exchange, peer.url, missing, { sends, takes });
  const toErase = peer.private && sends ? forgotten : [];
  const shelf = await openLfsStore(hub, place, toErase);
  warnOfSharedStore(
    peer.alias,
    toErase.filter((id) => shelf.ids.has(id)),
  );
  await recordPeerContent(hub, peer, shelf.ids);
  if (takes) await shelf.take([...missing].filter((id) => shelf.ids.has(id)));
  const unsent = wanted.filter((id) => !shelf.ids.has(id) && !missing.has(id));
  if (!sends || unsent.length === 0) return;
  const allowed = peer.private && peer.branches.length === 0 ? undefined : await lfsPointers(hub, tips);
  const given = unsent.filter((id) => allowed?.has(id) ?? true);
  await shelf.give(given);
  await recordPeerContent(hub, peer, [...shelf.ids, ...given]);
}

/** The content that a peer has; for a forge, what we have given it. */
export async function contentOn(hub: Hub, peer: Peer): Promise<ReadonlySet<string>> {
  if (peer.url === undefined) return new Set();
  const place = lfsStoreLocationOf(hub, peer, peer.url);
  return place
    ? (await openLfsStore(hub, place)).ids
    : lfsPointers(hub, (await peerCacheOf(hub, peer.alias).read()).lfsTips);
}

/** Where a peer keeps its LFS content; undefined for a forge, where we have no shell. */
export function lfsStoreLocationOf(hub: Hub, peer: Peer, url: string): LfsStoreLocation | undefined {
  const address = parseAddress(url);
  if (address.kind === 'other' || (address.kind === 'ssh' && peer.host === undefined)) return undefined;
  const host = address.kind === 'ssh' ? address.host : undefined;
  return { ...sshOptionsFor(hub, peer), path: address.path, host, isPeer: true };
}

/** A forge cannot be asked what it has, so we remember the tips whose content has gone both ways. */
async function withForge(
  { hub, peer, tips, refills }: LfsExchange,
  url: string,
  missing: ReadonlySet<string>,
  ways: { sends: boolean; takes: boolean },
): Promise<void> {
  const memory = peerCacheOf(hub, peer.alias);
  const done = new Set(refills ? [] : (await memory.read()).lfsTips);
  const fresh = tips.filter((tip) => !done.has(tip));
  if (fresh.length === 0) return;
  const pointers = await lfsPointerBlobs(hub, fresh, done);
  const ids = [...pointers.keys()];
  if (ways.sends)
    await pushToForge(
      { hub, peer, url },
      ids.filter((id) => !missing.has(id)),
    );
  if (ways.takes) await fetchFromForge({ hub, peer, url }, new Map([...pointers].filter(([id]) => missing.has(id))));
  if (lacking(hub, ids).length > 0 || (!ways.sends && peer.direction !== 'fetch')) return;
  await memory.update((data) => {
    data.lfsTips = [...tips];
  });
}
