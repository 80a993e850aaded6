import { mkdirSync } from 'node:fs';
import { backUp } from '../../../shared/backup/backup.ts';
import { FIRST_SNAPSHOT_HINTS } from '../../../shared/backup/format-snapshot.ts';
import { claimSource } from '../../../shared/backup/register-source.ts';
import { repeatIfNameIsShared } from '../../../shared/backup/shared-backup-name.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { statePath } from '../../../shared/files/paths.ts';
import { type Hub, reopenHub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import type { Source } from '../../../shared/hub/sources.ts';
import { describeJob, type Job, jobsOf } from '../../../shared/jobs/jobs.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { notifyUser } from '../../../shared/jobs/notify.ts';
import {
  dueAt,
  type JobEvent,
  type JobRunResult,
  jobEventBetween,
  stateAfterRun,
} from '../../../shared/jobs/schedule.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { describePeerProblem } from '../../../shared/relay/describe.ts';
import type { PeerReport } from '../../../shared/relay/report.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { readHubStatus } from '../../../shared/status/hub-status.ts';
import { takeLock } from '../../../shared/store/lock.ts';
import { shortHash } from '../../../shared/text/hash.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';

/** A backup job contacts a private peer that is up to date only this often, to notice if it has lost its copy. */
const PEER_RECHECK_INTERVAL_MS = 86_400_000;

/** Returns the hub's jobs that are due now. */
export async function listDueJobs(hub: Hub): Promise<Job[]> {
  const now = Date.now();
  const jobs = jobsOf(hub);
  if (jobs.length === 0) return [];
  const { jobs: states } = await lastResultsOf(hub).read();
  return jobs.filter((job) => dueAt(job, states[job.id], now) <= now);
}

/** Runs a job and plans its next run. Returns undefined if another process is running it, or has just done so. */
export async function runJobIfDue(hub: Hub, job: Job): Promise<JobRunResult | undefined> {
  mkdirSync(statePath('running'), { recursive: true, mode: 0o700 });
  const lockPath = statePath('running', shortHash(`${hub.gitDir} ${job.id}`, 16));
  const releaseLock = await takeLock([lockPath], 0);
  if (!releaseLock) return undefined;
  try {
    const isStillDue = (await listDueJobs(hub)).some(({ id }) => id === job.id);
    if (!isStillDue) return undefined;
    const rawResult = await runJob(hub, job);
    const result = { ...rawResult, error: rawResult.error && redactPasswords(rawResult.error) };
    await recordRun(hub, await reloadIfRenamed(hub, job), result);
    return result;
  } finally {
    await releaseLock();
  }
}

async function runJob(hub: Hub, job: Job): Promise<JobRunResult> {
  try {
    return job.source ? await runBackupJob(hub, job.source) : await runSyncJob(hub, job.peer);
  } catch (error) {
    return { changed: false, error: messageOf(error) };
  }
}

/** Takes a backup and sends it to the private peers, since a backup is not safe until it has left this machine. */
async function runBackupJob(hub: Hub, source: Source): Promise<JobRunResult> {
  const firstBackup = await backUp(hub, await claimSource(hub, source));
  const syncPeers = (): Promise<PeerReport[]> => syncOutdatedPrivatePeers(hub);
  const { backup, reports } = await repeatIfNameIsShared(
    hub,
    { backup: firstBackup, reports: await syncPeers() },
    syncPeers,
  );
  const error = backup.incomplete?.message ?? describePeerProblems(reports);
  if (firstBackup.state?.isFirstSnapshot) await announceFirstSnapshot(hub, source);
  const hasNewSnapshot = backup.state?.worktrees.some(({ newSnapshot }) => newSnapshot) ?? false;
  return { changed: backup.changed.length > 0 || hasNewSnapshot, error, partly: true };
}

/** Nobody sees a job's output, and the user has to learn that uncommitted files now leave the machine. */
async function announceFirstSnapshot(hub: Hub, source: Source): Promise<void> {
  const subject = describeJob({ source });
  appendToJobLog(`${hub.name}: ${subject}: ${FIRST_SNAPSHOT_HINTS.join('; ')}`);
  await notifyUser(hub.config, { hubName: hub.name, subject, event: 'first-snapshot' });
}

/** Syncs the private peers that are not known to be up to date, or that have not been contacted for a day. */
async function syncOutdatedPrivatePeers(hub: Hub): Promise<PeerReport[]> {
  const { peers } = await readHubStatus(hub);
  const outdated = peers
    .filter(({ peer }) => kindOf(peer).isPrivate && peer.direction !== 'fetch')
    .filter(({ state, lastSuccess = 0 }) => state !== 'ok' || Date.now() - lastSuccess > PEER_RECHECK_INTERVAL_MS);
  if (outdated.length === 0) return [];
  // Peers that were unreachable go last, so that they do not delay the others if peers are synced one at a time.
  outdated.sort((a, b) => Number(a.state === 'unreachable') - Number(b.state === 'unreachable'));
  return syncWithPeers(hub, { peers: outdated.map(({ peer }) => peer) });
}

async function runSyncJob(hub: Hub, peer: Peer): Promise<JobRunResult> {
  const reports = await syncWithPeers(hub, { peers: [peer] });
  const changed = reports.some(({ sent, taken }) => sent.length > 0 || taken.length > 0);
  return { changed, error: describePeerProblems(reports) };
}

/** Returns the peers' problems in one line, or undefined if there are none. */
function describePeerProblems(reports: readonly PeerReport[]): string | undefined {
  const problems: string[] = [];
  for (const report of reports) {
    const problem = describePeerProblem(report);
    if (problem) problems.push(`${report.peer.alias}: ${problem}`);
  }
  return problems.length > 0 ? problems.join('; ') : undefined;
}

/** Returns the job under its current id. A backup job's id holds the backup's name, which the run may have changed. */
async function reloadIfRenamed(hub: Hub, job: Job): Promise<Job> {
  if (!job.source) return job;
  const { name, host, path } = job.source;
  // Renaming a backup removes the results that were stored under its old name.
  const { backups } = await lastResultsOf(hub).read();
  if (Object.hasOwn(backups, name)) return job;
  return jobsOf(await reopenHub(hub)).find(({ source }) => source?.path === path && source.host === host) ?? job;
}

/** Stores the job's new state, logs the run unless it was uneventful, and notifies a first failure or a recovery. */
async function recordRun(hub: Hub, job: Job, result: JobRunResult): Promise<void> {
  const now = Date.now();
  let event: JobEvent | undefined;
  await lastResultsOf(hub).update(({ jobs }) => {
    const newState = stateAfterRun(job, jobs[job.id], result, now, Math.random());
    event = jobEventBetween(jobs[job.id], newState);
    jobs[job.id] = newState;
  });
  const subject = describeJob(job);
  if (result.error) appendToJobLog(`${hub.name}: ${subject} failed: ${result.error}`);
  else if (event) appendToJobLog(`${hub.name}: ${subject} works again`);
  else if (result.changed) appendToJobLog(`${hub.name}: ${subject} moved refs`);
  if (event) await notifyUser(hub.config, { hubName: hub.name, subject, event, error: result.error });
}
