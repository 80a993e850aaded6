import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withTemporaryFolder } from '../../../shared/files/temporary-folder.ts';
import { objectFormatIn } from '../../../shared/git/config/config.ts';
import type { Refs } from '../../../shared/git/refs/refs.ts';
import { writeMinimalRepository } from '../../../shared/git/temp-repo/minimal-repository.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import { openLinkToPeer } from '../../../shared/relay/connect.ts';

// Reads a peer through git's own protocol, which needs no shell access.

/**
 * Fetches all of a peer into a temporary repository, and calls `use` with that repository's path. The fetch fails if an
 * object is corrupt or missing.
 */
export async function withFetchedCopy<T>(hub: Hub, peer: PeerWithUrl, use: (path: string) => Promise<T>): Promise<T> {
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-'), async (gitDir) => {
    writeMinimalRepository(gitDir, { objectFormat: objectFormatIn(hub.ownConfig), config: '[core]\nbare = true' });
    const link = openLinkToPeer({ ...hub, gitDir }, peer, { sends: false });
    try {
      const tips = new Set((await link.list()).values());
      if (tips.size > 0) await link.fetch([...tips]);
      return await use(gitDir);
    } finally {
      link.close();
    }
  });
}

/** Returns the refs that a peer has now. */
export async function listPeerRefs(hub: Hub, peer: PeerWithUrl): Promise<Refs> {
  const link = openLinkToPeer(hub, peer, { sends: false });
  return link.list().finally(link.close);
}
