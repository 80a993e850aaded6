import type { Hub } from '../hub/hub.ts';
import type { JobState, LastResults } from '../hub/last-results.ts';
import { describeJobInterval, type Job, jobsOf } from '../jobs/jobs.ts';
import { dueAt, isOverdue } from '../jobs/schedule.ts';
import { formatIsoTime, formatRoughDuration, formatTimeAgo } from '../text/duration.ts';

/** How a job's last run ended, and when its next run is due. */
export interface JobStatus extends Pick<JobState, 'lastSuccess' | 'lastError'> {
  readonly job: Job;
  readonly state: 'ok' | 'failing' | 'overdue';
  /** When the next run is due, in milliseconds since the epoch. It may be in the past. */
  readonly next: number;
}

/** Returns the status of each of a hub's jobs. */
export function jobStatuses(hub: Hub, results: LastResults, now: number = Date.now()): JobStatus[] {
  return jobsOf(hub).map((job) => {
    const stored = results.jobs[job.id];
    return {
      job,
      state: classifyJob(job, stored, now),
      // The due time is 0 for a job without a usable state, which is due now.
      next: dueAt(job, stored, now) || now,
      lastSuccess: stored?.lastSuccess,
      lastError: stored?.lastError,
    };
  });
}

/** Returns a text such as `every 1h or sooner, next in 20m`, followed by the error if the job is failing. */
export function describeSchedule(status: JobStatus): string {
  const schedule = `${describeJobInterval(status.job)}, ${describeNextRun(status)}`;
  return status.state === 'failing' ? `${schedule}: ${status.lastError?.message}` : schedule;
}

/** Returns a job's entry in the output of `--json`. */
export function jobStatusJson({ job, state, next, lastSuccess, lastError }: JobStatus): object {
  return {
    kind: job.source ? 'backup' : 'sync',
    peer: job.peer?.alias ?? null,
    path: job.source?.path ?? null,
    host: job.source?.host ?? null,
    everySeconds: job.every / 1000,
    fixed: job.fixed,
    state,
    next: formatIsoTime(next),
    lastSuccess: formatIsoTime(lastSuccess),
    lastError: lastError ? { time: formatIsoTime(lastError.time), message: lastError.message } : null,
  };
}

function classifyJob(job: Job, stored: JobState | undefined, now: number): JobStatus['state'] {
  if (stored?.failures) return 'failing';
  return isOverdue(job, stored, now) ? 'overdue' : 'ok';
}

function describeNextRun({ state, next }: JobStatus): string {
  const waitMs = next - Date.now();
  if (waitMs > 0) return `next in ${formatRoughDuration(waitMs)}`;
  return state === 'overdue' ? `was due ${formatTimeAgo(next)}` : 'due now';
}
