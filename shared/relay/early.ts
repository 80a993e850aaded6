import { setting } from '../config/settings.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { type Approach, contact } from './contact.ts';
import { withPeerProgress } from './print.ts';
import { type RelayOptions, relay } from './relay.ts';
import type { PeerReport } from './report.ts';

/** Logging in takes longer than the work on this machine, so it starts first. `work` calls for the relay when it is ready. */
export async function withEarlyRelay<T>(
  hub: Hub,
  peers: readonly Peer[],
  approach: Approach,
  work: (relayNow: () => Promise<PeerReport[]>) => Promise<T>,
): Promise<T> {
  let show: RelayOptions['onProgress'];
  const early = new Map(
    (setting(hub.config, 'parallelPush') ? peers : []).map((peer) => {
      const pending = contact(hub, peer, { ...approach, onProgress: (text) => show?.(peer.alias, text) });
      pending.catch(() => undefined);
      return [peer.alias, pending];
    }),
  );
  const relayNow = (): Promise<PeerReport[]> =>
    withPeerProgress((onProgress) => {
      show = onProgress;
      return relay(hub, { ...approach, peers, early, onProgress });
    });
  try {
    return await work(relayNow);
  } finally {
    // After a failure, a session that was never used would keep us from ending.
    for (const pending of early.values()) pending.then(({ link }) => link.close()).catch(() => undefined);
  }
}
