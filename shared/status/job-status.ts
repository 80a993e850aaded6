import type { Hub } from '../hub/hub.ts';
import type { JobState, LastResults } from '../hub/last-results.ts';
import { describeJobInterval, type Job, jobsOf } from '../jobs/jobs.ts';
import { dueAt, isOverdue } from '../jobs/schedule.ts';
import { ago, isoTime, roughly } from '../text/duration.ts';

export interface JobStatus extends Pick<JobState, 'lastSuccess' | 'lastError'> {
  readonly job: Job;
  readonly state: 'ok' | 'failing' | 'overdue';
  readonly next: number;
}

export function jobStatuses(hub: Hub, results: LastResults, now: number = Date.now()): JobStatus[] {
  return jobsOf(hub).map((job) => {
    const known = results.jobs[job.id];
    const state = known?.failures ? 'failing' : isOverdue(job, known, now) ? 'overdue' : 'ok';
    return {
      job,
      state,
      next: dueAt(job, known, now) || now,
      lastSuccess: known?.lastSuccess,
      lastError: known?.lastError,
    };
  });
}

export function describeSchedule({ job, state, next, lastError }: JobStatus): string {
  const wait = next - Date.now();
  const when = wait > 0 ? `next in ${roughly(wait)}` : state === 'overdue' ? `was due ${ago(next)}` : 'due now';
  return `${describeJobInterval(job)}, ${when}${state === 'failing' ? `: ${lastError?.message}` : ''}`;
}

export function jobJson({ job, state, next, lastSuccess, lastError }: JobStatus): object {
  return {
    kind: job.source ? 'backup' : 'sync',
    peer: job.peer?.alias ?? null,
    path: job.source?.path ?? null,
    host: job.source?.host ?? null,
    everySeconds: job.every / 1000,
    fixed: job.fixed,
    state,
    next: isoTime(next),
    lastSuccess: isoTime(lastSuccess),
    lastError: lastError ? { time: isoTime(lastError.time), message: lastError.message } : null,
  };
}
