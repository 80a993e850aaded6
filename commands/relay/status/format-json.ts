import type { BrokenHub } from '../../../shared/jobs/broken-hubs.ts';
import { type BackupStatus, overallState, type PeerStatus } from '../../../shared/status/hub-status.ts';
import { jobStatusJson } from '../../../shared/status/job-status.ts';
import { formatIsoTime } from '../../../shared/text/duration.ts';
import type { InspectedHub } from './inspect-hub.ts';

/** Returns a hub's entry in `git relay status --json`. The hub is `failing` if it is among `broken`. */
export function hubStatusJson(status: InspectedHub, broken: readonly BrokenHub[]): object {
  const error = broken.find(({ name }) => name === status.hub.name)?.problem.message;
  return {
    hub: status.hub.name,
    path: status.hub.gitDir,
    state: error === undefined ? overallState(status) : 'failing',
    error: error ?? null,
    peers: status.peers.map((peer) => ({ peer: peer.peer.alias, ...lastResultsJson(peer), diverged: peer.diverged })),
    backups: status.backups.map((backup) => ({
      ...backup.source,
      host: backup.source.host ?? null,
      ...lastResultsJson(backup),
    })),
    jobs: status.jobs.map(jobStatusJson),
    notCovered: status.uncoveredWork,
    repository: status.localCommits ?? null,
  };
}

/** Returns the entry for a hub that is missing or cannot be read, with the same keys as `hubStatusJson`. */
export function brokenHubJson({ name, path, problem }: BrokenHub): object {
  return {
    hub: name,
    path,
    state: 'failing',
    error: problem.message,
    peers: [],
    backups: [],
    jobs: [],
    notCovered: [],
    repository: null,
  };
}

function lastResultsJson({ state, lastSuccess, lastError }: PeerStatus | BackupStatus): object {
  return {
    state,
    lastSuccess: formatIsoTime(lastSuccess),
    lastError: lastError ? { time: formatIsoTime(lastError.time), message: lastError.message } : null,
  };
}
