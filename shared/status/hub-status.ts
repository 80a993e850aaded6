import { type Refs, readRefs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { type BackupResult, lastResultsOf, type PeerOutcome, type PeerResult } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { divergedRefsByPeer } from '../relay/diverged-refs.ts';
import { hashRefsForPeer } from '../relay/hash-refs.ts';
import { type JobStatus, jobStatuses } from './job-status.ts';

/** How a peer stood when it last answered, compared with what the hub holds now. */
export interface PeerStatus extends Pick<PeerResult, 'lastSuccess' | 'lastError'> {
  readonly peer: Peer;
  readonly state: PeerOutcome;
  /** The full names of the refs that have diverged on the peer. */
  readonly diverged: readonly string[];
}

/** How the last backup of a source ended. */
export interface BackupStatus extends Pick<BackupResult, 'lastSuccess' | 'lastError'> {
  readonly source: Source;
  readonly state: 'ok' | 'failing';
}

/** The state of each of a hub's peers, backups and jobs. */
export interface HubStatus {
  readonly hub: Hub;
  /** The hub's refs at the time that the status was read. */
  readonly refs: Refs;
  readonly peers: readonly PeerStatus[];
  readonly backups: readonly BackupStatus[];
  readonly jobs: readonly JobStatus[];
}

/** Reads a hub's status from its refs and its stored last results. It uses no network. */
export async function readHubStatus(hub: Hub): Promise<HubStatus> {
  const [refs, results] = await Promise.all([readRefs(hub), lastResultsOf(hub).read()]);
  const divergedByPeer = divergedRefsByPeer(refs);
  const peers = hub.peers.map((peer): PeerStatus => {
    const result = Object.hasOwn(results.peers, peer.alias) ? results.peers[peer.alias] : undefined;
    const diverged = [...(divergedByPeer.get(peer.alias)?.keys() ?? [])];
    const state = peerState(result?.outcome, diverged.length > 0, isPeerBehind(hub, refs, peer, result));
    return { peer, state, diverged, lastSuccess: result?.lastSuccess, lastError: result?.lastError };
  });
  const backups = sourcesOf(hub).map((source): BackupStatus => {
    const result = results.backups[source.name];
    return {
      source,
      state: result?.failing ? 'failing' : 'ok',
      lastSuccess: result?.lastSuccess,
      lastError: result?.lastError,
    };
  });
  return { hub, refs, peers, backups, jobs: jobStatuses(hub, results) };
}

/** Returns the first state among the hub's peers, backups and jobs that is not `ok`, or else `ok`. */
export function overallState({ peers, backups, jobs }: HubStatus): string {
  return [...peers, ...backups, ...jobs].find(({ state }) => state !== 'ok')?.state ?? 'ok';
}

/** Checks whether a source's first backup is still to come. Its state is `ok`, since nothing has failed. */
export function isBackupPending({ state, lastSuccess }: BackupStatus): boolean {
  return state === 'ok' && lastSuccess === undefined;
}

/** Checks whether the hub has changed since the peer last had all that it should get. */
function isPeerBehind(hub: Hub, refs: Refs, peer: Peer, result: PeerResult | undefined): boolean {
  // A peer that is only fetched from gets nothing, so it counts as behind only until its first sync.
  if (peer.direction === 'fetch') return result === undefined;
  return hashRefsForPeer(hub, peer, refs) !== (result?.fingerprint ?? '');
}

function peerState(lastOutcome: PeerOutcome | undefined, hasDiverged: boolean, isBehind: boolean): PeerOutcome {
  if (lastOutcome !== undefined && lastOutcome !== 'ok') return lastOutcome;
  if (hasDiverged) return 'diverged';
  return isBehind ? 'behind' : 'ok';
}
