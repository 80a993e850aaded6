import { setting } from '../config/settings.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { withPeerProgress } from '../ui/peer-reports.ts';
import { type ConnectOptions, connectToPeer } from './connect.ts';
import type { PeerReport } from './report.ts';
import { type SyncOptions, syncWithPeers } from './sync.ts';

/** Logging in takes longer than the work on this machine, so it starts first. `work` calls for the relay when it is ready. */
export async function withEarlyRelay<T>(
  hub: Hub,
  peers: readonly Peer[],
  options: ConnectOptions,
  work: (relayNow: () => Promise<PeerReport[]>) => Promise<T>,
): Promise<T> {
  let show: SyncOptions['onProgress'];
  const early = new Map(
    (setting(hub.config, 'parallelPush') ? peers : []).map((peer) => {
      const pending = connectToPeer(hub, peer, { ...options, onProgress: (text) => show?.(peer.alias, text) });
      pending.catch(() => undefined);
      return [peer.alias, pending];
    }),
  );
  const relayNow = (): Promise<PeerReport[]> =>
    withPeerProgress((onProgress) => {
      show = onProgress;
      return syncWithPeers(hub, { ...options, peers, early, onProgress });
    });
  try {
    return await work(relayNow);
  } finally {
    // After a failure, a session that was never used would keep us from ending.
    for (const pending of early.values()) pending.then(({ link }) => link.close()).catch(() => undefined);
  }
}
