import { isOnOtherDisk } from '../files/disks.ts';
import type { Hub } from '../hub/hub.ts';
import { lastResultsOf, type PeerResult } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { findGitDirForUrlPath, localPathOfUrl } from './local-url.ts';

/** A peer whose copy would survive the loss of this machine: it is on another machine, or on a drive of its own. */
export interface OffMachinePeer {
  readonly peer: Peer;
  /** How the last sync with the peer ended, if there has been one. */
  readonly lastResult: PeerResult | undefined;
}

/** Returns the hub's peers that are off this machine. A peer on the same disk as `originalPath` does not count. */
export async function offMachinePeersOf(hub: Hub, originalPath: string = hub.gitDir): Promise<OffMachinePeer[]> {
  const lastResults = await lastResultsOf(hub).read();
  const peers = hub.peers.map((peer) => ({ peer, lastResult: lastResults.peers[peer.alias] }));
  return peers.filter(({ peer, lastResult }) => {
    const path = peer.url === undefined ? undefined : localPathOfUrl(peer.url, hub.config, hub.gitDir);
    if (path === undefined) return true;
    if (findGitDirForUrlPath(path)) return isOnOtherDisk(path, originalPath);
    // No repository is at the path. If its drive is unplugged, the drive still has the copy. If the drive is plugged
    // in, the copy is gone.
    const wasOnOtherDisk = lastResult?.otherDisk === true;
    return wasOnOtherDisk && !isOnOtherDisk(path, hub.gitDir);
  });
}
