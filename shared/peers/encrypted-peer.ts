import { tombstonesAmong } from '../attic/erase.ts';
import { type CompactionReason, compactRepository, findCompactionReason } from '../encrypted/compact.ts';
import { type Contents, contentsInCache } from '../encrypted/contents.ts';
import { requireKeys } from '../encrypted/keys.ts';
import { lastUpdateStore } from '../encrypted/last-update.ts';
import { PushRefusedError } from '../encrypted/remote.ts';
import { EncryptedRepository } from '../encrypted/repository.ts';
import { Failure } from '../errors/failure.ts';
import { eraseUnreachable } from '../git/host-scripts/run-scripts.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { forgottenLfsIds } from '../lfs/inventory.ts';
import type { LinkUse, PeerWithUrl } from './kinds/peer-kind.ts';
import { plainShellAccess } from './kinds/plain-repository.ts';

// Opens and compacts the repository of an encrypted peer.

/** Opens a peer's encrypted repository. It connects when it is first used. */
export function openEncryptedPeer(
  hub: Hub,
  peer: PeerWithUrl,
  use: LinkUse,
  { acceptsAnyName = false } = {},
): EncryptedRepository {
  return new EncryptedRepository(hub, {
    ...sshOptionsFor(hub, peer),
    ...use,
    url: peer.url,
    hasShell: peer.host !== undefined,
    hubName: acceptsAnyName ? undefined : (peer.name ?? hub.name),
    access: plainShellAccess(hub, peer),
  });
}

/** Calls `work` with the peer's encrypted repository, and closes it afterwards. */
export async function withEncryptedPeer<T>(
  hub: Hub,
  peer: Peer,
  work: (repository: EncryptedRepository) => Promise<T>,
): Promise<T> {
  const { url } = peer;
  if (url === undefined) throw new Failure(`'${peer.alias}' has not been reached yet`, "run 'git relay sync' first");
  const repository = openEncryptedPeer(hub, { ...peer, url }, { purpose: 'push' });
  try {
    return await work(repository);
  } finally {
    repository.close();
  }
}

/** Returns why the peer should be compacted, going by the last sync. */
export async function compactionDueFor(hub: Hub, { url = '' }: Peer): Promise<CompactionReason | undefined> {
  const keys = requireKeys(hub.config);
  const cache = await lastUpdateStore(hub, url).read();
  const forgottenLfs = new Set(await forgottenLfsIds(hub));
  return findCompactionReason(await contentsInCache(cache, keys, url), {
    keyId: keys[0].id,
    forgottenLfs,
    refusedAt: cache.refusedAt,
  });
}

/** Compacts a peer. Where we have a shell, it then removes the old files from the host's disk. */
export async function compactPeer(hub: Hub, peer: Peer): Promise<{ before: Contents; after: Contents }> {
  const cache = lastUpdateStore(hub, peer.url ?? '');
  const result = await withEncryptedPeer(hub, peer, (repository) => compactRepository(hub, repository)).catch(
    async (error) => {
      if (!(error instanceof PushRefusedError)) throw error;
      const { known } = await contentsInCache(await cache.read(), requireKeys(hub.config), peer.url ?? '');
      await cache.update((data) => {
        data.refusedAt = known?.manifest.overhead;
      });
      throw new Failure(error.message, "a compaction is a forced push; allow that for the branch 'encrypted'");
    },
  );
  await cache.update((data) => {
    data.refusedAt = undefined;
  });
  const access = plainShellAccess(hub, peer);
  if (!access || !result.after.known) return result;
  await eraseUnreachable(access.shell, access.path);
  await peerCacheOf(hub, peer.alias).update((data) => {
    data.erased = tombstonesAmong(result.after.refs);
  });
  return result;
}
