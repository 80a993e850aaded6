import pLimit from 'p-limit';
import { HubState } from '../attic/hub-state.ts';
import { setting } from '../config/settings.ts';
import type { RefUpdate } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { AncestryCache } from './ancestry-cache.ts';
import { cleanUpHub } from './clean-up.ts';
import { connectToPeer, type PeerConnection } from './connect.ts';
import { Exchange, toPeerError } from './exchange.ts';
import { withKnownDamage } from './record-results.ts';
import { emptyReport, followedBy, type PeerReport } from './report.ts';
import { Withheld } from './withheld.ts';

export interface SyncOptions {
  /** Whether to send as well as take. Default: true. */
  readonly sends?: boolean;
  readonly dryRun?: boolean | undefined;
  /** For a dry run: the updates that a push would have made in the hub first. */
  readonly afterPush?: readonly RefUpdate[];
  /** Default: all of the hub's. */
  readonly peers?: readonly Peer[];
  /** Contacts that are already under way, by alias. */
  readonly early?: ReadonlyMap<string, Promise<PeerConnection>>;
  /** Told what is going on with a peer; nothing once it is finished. */
  readonly onProgress?: (alias: string, text: string | undefined) => void;
}

/** Exchanges refs between a hub and its peers. Each peer goes at its own pace, and its trouble stays its own. */
export async function syncWithPeers(hub: Hub, options: SyncOptions = {}): Promise<PeerReport[]> {
  const { sends = true, dryRun, peers = hub.peers, onProgress } = options;
  const state = await HubState.open(hub, { dryRun });
  const history = new AncestryCache(hub);
  const withheld = new Withheld(state);
  if (dryRun && options.afterPush) {
    await withheld.notePushed(options.afterPush);
    await state.change(() => options.afterPush ?? []);
  }
  const inTurn = pLimit(setting(hub.config, 'parallelPush') ? Number.POSITIVE_INFINITY : 1);
  const early = new Map(options.early);
  const reports = new Map<string, PeerReport>();
  const running = new Map<string, Promise<void>>();
  const stale = new Set<string>();
  let [mayRefill, fetched] = [!peers.some((peer) => peer.private), false];

  const exchangeWith = async (peer: Peer): Promise<PeerReport> => {
    const progress = (text: string): void => onProgress?.(peer.alias, text);
    progress('');
    const pending = early.get(peer.alias) ?? connectToPeer(hub, peer, { sends, dryRun, onProgress: progress });
    early.delete(peer.alias);
    const reached = await pending;
    stale.delete(peer.alias);
    const exchange = new Exchange(reached, {
      state,
      history,
      withheld,
      sends,
      mayRefill,
      onTake: () => passOn(peer),
      onProgress: progress,
    });
    const report = await exchange.run();
    fetched ||= exchange.fetched;
    return report;
  };

  const serve = (peer: Peer): void => {
    if (running.has(peer.alias)) return;
    const work = inTurn(async () => {
      const earlier = reports.get(peer.alias);
      const known = earlier?.peer ?? peer;
      const report = await exchangeWith(known).catch((error) => ({
        ...emptyReport(known),
        trouble: toPeerError(error),
      }));
      // A dry run has changed nothing there, so the later one repeats what the earlier would have sent.
      reports.set(peer.alias, earlier ? followedBy(dryRun ? { ...earlier, sent: [] } : earlier, report) : report);
      onProgress?.(peer.alias, undefined);
    }).then(() => {
      running.delete(peer.alias);
      if (stale.delete(peer.alias) && !reports.get(peer.alias)?.error) serve(peer);
    });
    running.set(peer.alias, work);
  };

  /** What the hub took from one peer is news for the others. */
  const passOn = (source: Peer): void => {
    for (const peer of peers.filter(({ alias }) => alias !== source.alias && !reports.get(alias)?.error)) {
      stale.add(peer.alias);
      serve(peer);
    }
  };

  const drain = async (): Promise<void> => {
    while (running.size > 0) await Promise.all(running.values());
  };

  peers.forEach(serve);
  await drain();
  // A public peer that is empty may only have followed a deletion made elsewhere, which private peers would tell us of.
  mayRefill = true;
  if (sends) peers.filter(({ alias }) => reports.get(alias)?.unsent.length).forEach(serve);
  await drain();

  const ordered = peers.flatMap(({ alias }) => reports.get(alias) ?? []);
  if (dryRun) return ordered;
  const outcomes = sends ? await withKnownDamage(hub, ordered).catch(() => ordered) : ordered;
  await cleanUpHub(state, outcomes, fetched);
  return outcomes;
}
