import { mkdirSync } from 'node:fs';
import { backUp } from '../../../shared/backup/backup.ts';
import { claimSource } from '../../../shared/backup/sources.ts';
import { repeatIfContested } from '../../../shared/backup/with-relay.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { statePath } from '../../../shared/files/paths.ts';
import { type Hub, reopen } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import type { Source } from '../../../shared/hub/sources.ts';
import { describeJob, type Job, jobsOf } from '../../../shared/jobs/jobs.ts';
import { afterRun, changeOf, dueAt, type RunResult } from '../../../shared/jobs/schedule.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { problemOf } from '../../../shared/relay/describe.ts';
import type { PeerReport } from '../../../shared/relay/report.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { statusOf } from '../../../shared/status/hub-status.ts';
import { takeLock } from '../../../shared/store/lock.ts';
import { digest } from '../../../shared/text/hash.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';
import { log } from './log.ts';
import { notify } from './notify.ts';

export async function dueJobs(hub: Hub, now: number): Promise<Job[]> {
  const jobs = jobsOf(hub);
  const states = jobs.length > 0 ? (await lastResultsOf(hub).read()).jobs : {};
  return jobs.filter((job) => dueAt(job, states[job.id], now) <= now);
}

/** Runs a job and plans its next run, unless another process has it in hand or has just done it. */
export async function runIfDue(hub: Hub, job: Job, now: () => number = Date.now): Promise<RunResult | undefined> {
  mkdirSync(statePath('running'), { recursive: true, mode: 0o700 });
  const release = await takeLock([statePath('running', digest(`${hub.gitDir} ${job.id}`, 16))], 0);
  if (!release) return undefined;
  try {
    if (!(await dueJobs(hub, now())).some(({ id }) => id === job.id)) return undefined;
    const outcome = await (job.source ? backUpAndPassOn(hub, job.source) : syncWith(hub, job.peer)).catch(
      (failure): RunResult => ({ changed: false, error: messageOf(failure) }),
    );
    const result = { ...outcome, error: outcome.error && redactPasswords(outcome.error) };
    await record(hub, job.source ? await afterRenaming(hub, job) : job, result, now());
    return result;
  } finally {
    await release();
  }
}

/** A backup is not safe until it has left this machine. */
async function backUpAndPassOn(hub: Hub, source: Source): Promise<RunResult> {
  const taken = await backUp(hub, await claimSource(hub, source));
  const passOn = (): Promise<PeerReport[]> => relayToLaggingPeers(hub);
  const { backup, reports } = await repeatIfContested(hub, { backup: taken, reports: await passOn() }, passOn);
  return { changed: backup.changed.length > 0, error: backup.incomplete?.message ?? problemsIn(reports), partly: true };
}

/** Peers that have it all are not disturbed, but for a daily look. */
async function relayToLaggingPeers(hub: Hub): Promise<PeerReport[]> {
  const DAY = 86_400_000;
  const lagging = (await statusOf(hub)).peers.filter(
    ({ peer, state, lastSuccess = 0 }) =>
      kindOf(peer).isPrivate && peer.direction !== 'fetch' && (state !== 'ok' || Date.now() - lastSuccess > DAY),
  );
  // Where peers are served in turn, one that was down must not keep the others waiting.
  lagging.sort((a, b) => Number(a.state === 'unreachable') - Number(b.state === 'unreachable'));
  return lagging.length > 0 ? syncWithPeers(hub, { peers: lagging.map(({ peer }) => peer) }) : [];
}

async function syncWith(hub: Hub, peer: Peer): Promise<RunResult> {
  const reports = await syncWithPeers(hub, { peers: [peer] });
  return { changed: reports.some(({ sent, taken }) => sent.length + taken.length > 0), error: problemsIn(reports) };
}

function problemsIn(reports: readonly PeerReport[]): string | undefined {
  const problems = reports.flatMap((report) =>
    problemOf(report) ? [`${report.peer.alias}: ${problemOf(report)}`] : [],
  );
  return problems.join('; ') || undefined;
}

/** A backup job's id holds the backup's name, which the run may have changed. A rename drops the old name's results. */
async function afterRenaming(hub: Hub, job: Job): Promise<Job> {
  if (!job.source || Object.hasOwn((await lastResultsOf(hub).read()).backups, job.source.name)) return job;
  const { host, path } = job.source;
  return jobsOf(await reopen(hub)).find(({ source }) => source?.path === path && source.host === host) ?? job;
}

async function record(hub: Hub, job: Job, result: RunResult, now: number): Promise<void> {
  let change: ReturnType<typeof changeOf>;
  await lastResultsOf(hub).update(({ jobs }) => {
    const after = afterRun(job, jobs[job.id], result, now, Math.random());
    change = changeOf(jobs[job.id], after);
    jobs[job.id] = after;
  });
  const news = result.error ? `failed: ${result.error}` : change ? 'works again' : result.changed && 'moved refs';
  if (news) log(`${hub.name}: ${describeJob(job)} ${news}`);
  if (change) await notify(hub, describeJob(job), change, result.error);
}
