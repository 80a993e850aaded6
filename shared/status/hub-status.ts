import { type Refs, readRefs } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Outcome } from '../hub/last-results.ts';
import { type BackupResult, lastResultsOf, type PeerResult } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { divergedRefsByPeer } from '../relay/diverged-refs.ts';
import { fingerprint } from '../relay/fingerprint.ts';
import { type JobStatus, jobStatuses } from './job-status.ts';

export interface PeerStatus extends Pick<PeerResult, 'lastSuccess' | 'lastError'> {
  readonly peer: Peer;
  readonly state: Outcome;
  readonly diverged: readonly string[];
}

export interface BackupStatus extends Pick<BackupResult, 'lastSuccess' | 'lastError'> {
  readonly source: Source;
  readonly state: 'ok' | 'failing';
}

export interface HubStatus {
  readonly hub: Hub;
  readonly refs: Refs;
  readonly peers: readonly PeerStatus[];
  readonly backups: readonly BackupStatus[];
  readonly jobs: readonly JobStatus[];
}

/** Where things stood when each peer last answered, against what the hub holds now. It uses no network. */
export async function statusOf(hub: Hub): Promise<HubStatus> {
  const [refs, results] = await Promise.all([readRefs(hub), lastResultsOf(hub).read()]);
  const held = divergedRefsByPeer(refs);
  const peers = hub.peers.map((peer): PeerStatus => {
    const result = Object.hasOwn(results.peers, peer.alias) ? results.peers[peer.alias] : undefined;
    const diverged = [...(held.get(peer.alias)?.keys() ?? [])];
    const lacks = peer.direction === 'fetch' ? !result : fingerprint(hub, peer, refs) !== (result?.fingerprint ?? '');
    const state = peerState(result?.outcome, diverged.length > 0, lacks);
    return { peer, state, diverged, lastSuccess: result?.lastSuccess, lastError: result?.lastError };
  });
  const backups = sourcesOf(hub).map((source): BackupStatus => {
    const { failing, lastSuccess, lastError } = results.backups[source.name] ?? {};
    return { source, state: failing ? 'failing' : 'ok', lastSuccess, lastError };
  });
  return { hub, refs, peers, backups, jobs: jobStatuses(hub, results) };
}

/** One word for the whole hub. */
export function overallState({ peers, backups, jobs }: HubStatus): string {
  return [...peers, ...backups, ...jobs].find(({ state }) => state !== 'ok')?.state ?? 'ok';
}

function peerState(last: Outcome | undefined, diverged: boolean, lacks: boolean): Outcome {
  if (last !== undefined && last !== 'ok') return last;
  return diverged ? 'diverged' : lacks ? 'behind' : 'ok';
}
