import { eraseIfDue, tombstonesAmong } from '../../attic/erase.ts';
import type { Contents } from '../../encrypted/contents.ts';
import { lastUpdateStore } from '../../encrypted/last-update.ts';
import { createEncryptedLink } from '../../encrypted/link.ts';
import { tryOrWarn } from '../../errors/warnings.ts';
import { findLfsContentIds } from '../../git/objects/lfs-pointers.ts';
import { peerCacheOf } from '../../hub/peer-cache.ts';
import type { LfsExchange } from '../../lfs/exchange-with-peer.ts';
import { missingLfsIds, updateLfsInventory } from '../../lfs/inventory.ts';
import { recordLfsIdsOnPeer } from '../../lfs/last-seen-on-peer.ts';
import { compactionDueFor, compactPeer, openEncryptedPeer, withEncryptedPeer } from '../encrypted-peer.ts';
import { recordHostUse } from '../host-use.ts';
import type { PeerKind } from './peer-kind.ts';
import { plainShellAccess, scopeWith } from './plain-repository.ts';

/** A private peer whose repository holds only encrypted files. */
export const encryptedPeer: PeerKind = {
  rule: 'private',
  isPrivate: true,
  isEncrypted: true,
  scope: (_hub, peer) => scopeWith(peer, ['']),
  openLink: (hub, peer, use) => createEncryptedLink(hub, openEncryptedPeer(hub, peer, use)),
  // A shell there could do nothing with the refs and objects that its callers have in mind.
  shellAccess: () => undefined,
  exchangeLfs: exchangeEncryptedLfs,
  canErase: (hub, peer) =>
    peer.direction !== 'fetch' && (peer.url === undefined || plainShellAccess(hub, peer) !== undefined),

  listLfsIds: (hub, peer) =>
    withEncryptedPeer(hub, peer, async (repository) => new Set((await repository.read()).lfsIds)),

  async eraseForgotten(hub, peer, peerRefs) {
    const cache = peerCacheOf(hub, peer.alias);
    if (tombstonesAmong(peerRefs).length === 0) return;
    if ((await compactionDueFor(hub, peer)) === 'forgotten') await compactPeer(hub, peer);
    // Another machine may have compacted, and been interrupted before the old files were removed.
    const access = plainShellAccess(hub, peer);
    if (access) await eraseIfDue(access, peerRefs, cache);
  },

  async maintain(hub, peer) {
    const reason = await compactionDueFor(hub, peer);
    if (peer.host !== undefined) await recordHostUse(peer.host, 'encrypted');
    if (reason === 'slow') await compactPeer(hub, peer);
    if (reason === 'replaced-key')
      await tryOrWarn(`a replaced key still opens '${peer.alias}'`, () => compactPeer(hub, peer));
  },
};

/** A hub's LFS content reaches the peer in an update of its own, before the commits that point at it. */
async function exchangeEncryptedLfs({ hub, peer, refs, tips, sends }: LfsExchange): Promise<void> {
  const { wanted } = await updateLfsInventory(hub, refs);
  const allowed = peer.branches.length === 0 ? undefined : await findLfsContentIds(hub, tips);
  const unsentIn = ({ lfsIds }: Pick<Contents, 'lfsIds'>): string[] => {
    const unavailable = new Set([...lfsIds, ...missingLfsIds(hub, wanted)]);
    return sends && peer.direction !== 'fetch'
      ? wanted.filter((id) => !unavailable.has(id) && (allowed?.has(id) ?? true))
      : [];
  };
  await withEncryptedPeer(hub, peer, async (repository) => {
    // The exchange has just listed the peer, so the cache is current.
    let contents: Pick<Contents, 'lfsIds'> = await lastUpdateStore(hub, peer.url ?? '').read();
    const missing = new Set(peer.direction === 'push' ? [] : missingLfsIds(hub, wanted));
    if (contents.lfsIds.some((id) => missing.has(id))) await repository.readAll();
    if (unsentIn(contents).length > 0) {
      contents = await repository.update(async (current) => {
        const lfsIds = unsentIn(current);
        return lfsIds.length > 0 ? { refs: current.refs, lfsIds, isFull: false } : undefined;
      });
    }
    await recordLfsIdsOnPeer(hub, peer, contents.lfsIds);
  });
}
