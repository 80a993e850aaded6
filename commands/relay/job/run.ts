import { mkdirSync } from 'node:fs';
import { backUp } from '../../../shared/backup/backup.ts';
import type { Source } from '../../../shared/backup/sources.ts';
import { statePath } from '../../../shared/config/paths.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { describeJob, type Job, jobsOf } from '../../../shared/jobs/jobs.ts';
import { afterRun, changeOf, dueAt, type RunResult } from '../../../shared/jobs/schedule.ts';
import { problemOf } from '../../../shared/relay/describe.ts';
import { relay } from '../../../shared/relay/relay.ts';
import { resultsOf } from '../../../shared/relay/results.ts';
import { statusOf } from '../../../shared/relay/status.ts';
import { digest } from '../../../shared/store/files.ts';
import { takeLock } from '../../../shared/store/lock.ts';
import { redact } from '../../../shared/terminal/text.ts';
import { log } from './log.ts';
import { notify } from './notify.ts';

export async function dueJobs(hub: Hub, now: number): Promise<Job[]> {
  const jobs = jobsOf(hub);
  const states = jobs.length > 0 ? (await resultsOf(hub).read()).jobs : {};
  return jobs.filter((job) => dueAt(job, states[job.id], now) <= now);
}

/** Runs a job and plans its next run, unless another process has it in hand or has just done it. */
export async function runIfDue(hub: Hub, job: Job, now: () => number = Date.now): Promise<RunResult | undefined> {
  mkdirSync(statePath('running'), { recursive: true, mode: 0o700 });
  const release = await takeLock([statePath('running', digest(`${hub.gitDir} ${job.id}`, 16))], 0);
  if (!release) return undefined;
  try {
    if (!(await dueJobs(hub, now())).some(({ id }) => id === job.id)) return undefined;
    const work = job.source ? backUpAndPassOn(hub, job.source) : syncWith(hub, [job.peer]);
    const { changed, error } = await work.catch(
      (failure): RunResult => ({ changed: false, error: messageOf(failure) }),
    );
    const result = { changed, error: error && redact(error) };
    await record(hub, job, result, now());
    return result;
  } finally {
    await release();
  }
}

/** A backup is not safe until it has left this machine. Peers that have it all are not disturbed, but for a daily look. */
async function backUpAndPassOn(hub: Hub, source: Source): Promise<RunResult> {
  const DAY = 86_400_000;
  const { changed, incomplete } = await backUp(hub, source);
  const lagging = (await statusOf(hub)).peers.filter(
    ({ peer, state, lastSuccess = 0 }) =>
      peer.private && peer.direction !== 'fetch' && (state !== 'ok' || Date.now() - lastSuccess > DAY),
  );
  const synced =
    lagging.length > 0
      ? await syncWith(
          hub,
          lagging.map(({ peer }) => peer),
        )
      : undefined;
  return { changed: changed.length > 0, error: incomplete?.message ?? synced?.error };
}

async function syncWith(hub: Hub, peers: readonly Peer[]): Promise<RunResult> {
  const reports = await relay(hub, { peers });
  const problems = reports.flatMap((report) =>
    problemOf(report) ? [`${report.peer.alias}: ${problemOf(report)}`] : [],
  );
  return {
    changed: reports.some(({ sent, taken }) => sent.length + taken.length > 0),
    error: problems.join('; ') || undefined,
  };
}

async function record(hub: Hub, job: Job, result: RunResult, now: number): Promise<void> {
  let change: ReturnType<typeof changeOf>;
  await resultsOf(hub).update(({ jobs }) => {
    const after = afterRun(job, jobs[job.id], result, now, Math.random());
    change = changeOf(jobs[job.id], after);
    jobs[job.id] = after;
  });
  const news = result.error ? `failed: ${result.error}` : change ? 'works again' : result.changed && 'moved refs';
  if (news) log(`${hub.name}: ${describeJob(job)} ${news}`);
  if (change) await notify(hub, describeJob(job), change, result.error);
}
