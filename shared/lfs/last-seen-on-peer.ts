import { join } from 'node:path';
import * as v from 'valibot';
import type { Repository } from '../git/exec/run.ts';
import { findLfsContentIds } from '../git/objects/lfs-pointers.ts';
import { lastResultsOf } from '../hub/last-results.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import type { Peer } from '../hub/peers.ts';
import { Store } from '../store/store.ts';
import { shortHash } from '../text/hash.ts';

const PeerContent = v.object({ ids: v.array(v.string()) });

/** Records the LFS objects that a peer has, for the commands that use no network. */
export async function recordLfsIdsOnPeer(hub: Repository, peer: Peer, ids: Iterable<string>): Promise<void> {
  const store = storeOf(hub, peer);
  const sorted = [...new Set(ids)].sort();
  if ((await store.read()).ids.join() === sorted.join()) return;
  await store.update((content) => {
    content.ids = sorted;
  });
}

/** Returns the ids of the LFS objects that a peer had at the last sync. For a forge, those that we have sent to it. */
export async function lastLfsIdsOnPeer(hub: Repository, peer: Peer): Promise<string[]> {
  if ((await lastResultsOf(hub).read()).peers[peer.alias]?.damage !== undefined) return [];
  const { lfsTips } = await peerCacheOf(hub, peer.alias).read();
  return [
    ...(await storeOf(hub, peer).read()).ids,
    ...(lfsTips.length > 0 ? await findLfsContentIds(hub, lfsTips) : []),
  ];
}

/** The file is named after the peer's URL, since an alias can be given to another peer. */
function storeOf(hub: Repository, peer: Peer): Store<v.InferOutput<typeof PeerContent>> {
  const path = join(hub.gitDir, 'relay', 'lfs-peers', `${shortHash(peer.url ?? '', 16)}.json`);
  return new Store(path, { version: 1, schema: PeerContent, empty: () => ({ ids: [] }) });
}
