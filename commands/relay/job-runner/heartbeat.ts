import { getSetting } from '../../../shared/config/settings.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { NO_REPOSITORY_ENV } from '../../../shared/git/exec/environment.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { runUserCommand } from '../../../shared/jobs/user-command.ts';
import { jobStatuses } from '../../../shared/status/job-status.ts';

/**
 * Runs `relay.heartbeatCommand` if it is set, the hubs have a job, and none of their jobs is failing or overdue. That
 * includes the jobs that did not run in this round: one may be waiting for its retry, or hang in another process.
 */
export async function sendHeartbeatIfHealthy(hubs: readonly Hub[], machineConfig: Config): Promise<void> {
  const heartbeatCommand = getSetting(machineConfig, 'heartbeatCommand');
  if (heartbeatCommand === '') return;
  const hubsWithJobs = hubs.filter((hub) => jobsOf(hub).length > 0);
  if (hubsWithJobs.length === 0) return;
  for (const hub of hubsWithJobs) {
    const statuses = jobStatuses(hub, await lastResultsOf(hub).read());
    if (statuses.some(({ state }) => state !== 'ok')) return;
  }
  await runUserCommand('heartbeatCommand', heartbeatCommand, { env: NO_REPOSITORY_ENV });
}
