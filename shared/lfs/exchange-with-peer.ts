import { parseAddress } from '../git/config/parse-url.ts';
import { findLfsContentIds, findLfsPointerBlobs } from '../git/objects/lfs-pointers.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { fetchLfsFromForge, type LfsForge, pushLfsToForge } from './forge.ts';
import { missingLfsIds, updateLfsInventory, warnOfSharedStore } from './inventory.ts';
import { recordLfsIdsOnPeer } from './last-seen-on-peer.ts';
import { type LfsStoreLocation, openLfsStore } from './remote-store.ts';

/** The hub and the peer that exchange LFS content, and what the sync is about to send. */
export interface LfsExchange {
  readonly hub: Hub;
  readonly peer: Peer;
  /** The hub's refs. */
  readonly refs: Refs;
  /** The tips that the peer has or is about to get. A public peer gets the content of these tips only. */
  readonly tips: readonly Oid[];
  readonly sends: boolean;
  /** Whether the peer was found empty, and so may have lost its LFS content too. */
  readonly refills: boolean;
}

/** What a kind of peer may be given. */
export interface LfsPolicy {
  /** Forgotten content is erased there, and nothing meant for it goes to the project's public LFS server. */
  readonly isPrivate: boolean;
  /** It gets all of the hub's content, not only that of `LfsExchange.tips`. */
  readonly sendsAllContent: boolean;
}

/** Fetches the LFS content that the hub lacks from a peer, and sends what the peer lacks. */
export async function exchangeLfsContent(exchange: LfsExchange, policy: LfsPolicy): Promise<void> {
  const { hub, peer, tips } = exchange;
  const sends = exchange.sends && peer.direction !== 'fetch';
  const takes = peer.direction !== 'push';
  const { wanted, forgotten } = await updateLfsInventory(hub, exchange.refs);
  const missing = new Set(missingLfsIds(hub, wanted));
  if (peer.url === undefined || wanted.length + forgotten.length === 0 || (!sends && missing.size === 0)) return;

  const location = lfsStoreLocationOf(hub, peer, peer.url);
  if (!location)
    return exchangeWithForge(exchange, { hub, peer, url: peer.url, isPrivate: policy.isPrivate }, missing, {
      sends,
      takes,
    });
  const toErase = policy.isPrivate && sends ? forgotten : [];
  const store = await openLfsStore(hub, location, toErase);
  warnOfSharedStore(
    peer.alias,
    toErase.filter((id) => store.ids.has(id)),
  );
  await recordLfsIdsOnPeer(hub, peer, store.ids);
  if (takes) await store.copyToHub([...missing].filter((id) => store.ids.has(id)));
  const unsent = wanted.filter((id) => !store.ids.has(id) && !missing.has(id));
  if (!sends || unsent.length === 0) return;
  const allowed = policy.sendsAllContent ? undefined : await findLfsContentIds(hub, tips);
  const sentIds = unsent.filter((id) => allowed?.has(id) ?? true);
  await store.copyFromHub(sentIds);
  await recordLfsIdsOnPeer(hub, peer, [...store.ids, ...sentIds]);
}

/** Asks a peer which LFS objects it has. For a forge, returns those that we have sent to it. */
export async function listLfsIdsOnPeer(hub: Hub, peer: Peer): Promise<ReadonlySet<string>> {
  if (peer.url === undefined) return new Set();
  const location = lfsStoreLocationOf(hub, peer, peer.url);
  return location
    ? (await openLfsStore(hub, location)).ids
    : findLfsContentIds(hub, (await peerCacheOf(hub, peer.alias).read()).lfsTips);
}

/** Returns where a peer stores LFS objects, or undefined for a forge, where we have no shell. */
export function lfsStoreLocationOf(hub: Hub, peer: Peer, url: string): LfsStoreLocation | undefined {
  const address = parseAddress(url);
  if (address.kind === 'other' || (address.kind === 'ssh' && peer.host === undefined)) return undefined;
  const host = address.kind === 'ssh' ? address.host : undefined;
  return { ...sshOptionsFor(hub, peer), path: address.path, host, isPeer: true };
}

/**
 * Exchanges content with a forge. A forge cannot list its objects, so we store the tips whose content both sides have.
 */
async function exchangeWithForge(
  { hub, peer, tips, refills }: LfsExchange,
  forge: LfsForge,
  missing: ReadonlySet<string>,
  directions: { sends: boolean; takes: boolean },
): Promise<void> {
  const cache = peerCacheOf(hub, peer.alias);
  const done = new Set(refills ? [] : (await cache.read()).lfsTips);
  const newTips = tips.filter((tip) => !done.has(tip));
  if (newTips.length === 0) return;
  const pointers = await findLfsPointerBlobs(hub, newTips, done);
  const ids = [...pointers.keys()];
  if (directions.sends)
    await pushLfsToForge(
      forge,
      ids.filter((id) => !missing.has(id)),
    );
  if (directions.takes) await fetchLfsFromForge(forge, new Map([...pointers].filter(([id]) => missing.has(id))));
  if (missingLfsIds(hub, ids).length > 0 || (!directions.sends && peer.direction !== 'fetch')) return;
  await cache.update((data) => {
    data.lfsTips = [...tips];
  });
}
