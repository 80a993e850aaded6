import { installShims } from '../../../hooks/install-shims.ts';
import { Exit, type ExitCode, messageOf } from '../../../shared/errors/failure.ts';
import { tryOrWarn } from '../../../shared/errors/warnings.ts';
import { type Config, readConfig } from '../../../shared/git/config/config.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type BrokenHub, summarizeHubJobs } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob, type Job } from '../../../shared/jobs/jobs.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { mapInParallel } from '../../../shared/process/map-in-parallel.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { printJson, printLines, printWarning } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';
import { type ChosenHubs, readableHubs } from '../arguments/choose-hubs.ts';
import type { DueJobReport } from './due-job-report.ts';
import { sendHeartbeatIfHealthy } from './heartbeat.ts';
import { reportBrokenHubs } from './report-broken-hubs.ts';
import { runDueWatches } from './run-due-watches.ts';
import { listDueJobs, runJobIfDue } from './run-job.ts';

interface DueJobOptions {
  readonly isDryRun: boolean | undefined;
  readonly asJson: boolean | undefined;
}

interface DueJob {
  readonly hub: Hub;
  readonly job: Job;
}

/** Receives an error that concerns a whole hub, as opposed to the failure of a job's run. */
type HubErrorHandler = (hub: Hub, error: unknown) => undefined;

/**
 * Does the work of `git relay sync --due`, which the daemon and cron both run: repairs shims, runs the due jobs, and
 * reports broken hubs. Unless hubs were named, it then sends the heartbeat and runs the due watches. With nothing due it
 * prints nothing, so that cron sends no mail.
 */
export async function runDueJobs(chosen: ChosenHubs, { isDryRun, asJson }: DueJobOptions): Promise<ExitCode> {
  const { context, check } = chosen;
  const summaries = new Map(check?.seen);
  let hasHubError = false;
  const onHubError: HubErrorHandler = (hub, error) => {
    printWarning(`${hub.name}: ${messageOf(error)}`);
    summaries.set(hub.name, { ...summarizeHubJobs(hub), error });
    hasHubError = true;
  };

  const dueJobs: DueJob[] = [];
  for (const hub of readableHubs(chosen)) {
    const hasRepairedShims = !isDryRun && (await installShims(hub).catch((error) => onHubError(hub, error)));
    if (hasRepairedShims) appendToJobLog(`${hub.name}: repaired its hooks`);
    const jobs = await listDueJobs(hub).catch((error) => onHubError(hub, error));
    if (jobs) dueJobs.push(...jobs.map((job) => ({ hub, job })));
  }

  const reports = isDryRun ? dueJobs.map(dryRunReport) : await runJobs(dueJobs, onHubError);
  if (check && !isDryRun) {
    await tryOrWarn('cannot record which hubs have jobs', () =>
      reportBrokenHubs(summaries, context.config, check.registry),
    );
  }

  if (check) {
    const machineConfig = await readMachineConfig(chosen);
    const hasFailure = hasHubError || check.broken.length > 0 || reports.some(({ error }) => error);
    if (!isDryRun && !hasFailure) {
      await tryOrWarn('cannot send the heartbeat', () => sendHeartbeatIfHealthy(chosen.hubs, machineConfig));
    }
    // The watches come last, since a first backup can take hours.
    reports.push(...(await runDueWatches(machineConfig, isDryRun)));
  }

  // Without `--json`, the broken hubs have been printed as warnings already.
  if (asJson) printJson([...reports, ...(check?.broken ?? []).map(brokenHubReport)]);
  else printLines(formatTable(reports.map(formatDueJobReport)));
  if (hasHubError) return Exit.failed;
  return reports.some(({ error }) => error) ? Exit.partly : Exit.done;
}

/** Returns the config as it is outside any repository, so that not even an `includeIf` for this one applies. */
async function readMachineConfig({ context }: ChosenHubs): Promise<Config> {
  return context.repository || context.insideHub ? readConfig('nowhere') : context.config;
}

/** Runs the jobs in parallel. A job that another process has taken gets no report. */
async function runJobs(dueJobs: readonly DueJob[], onHubError: HubErrorHandler): Promise<DueJobReport[]> {
  const reports = await mapInParallel(dueJobs, async ({ hub, job }): Promise<DueJobReport | undefined> => {
    const result = await runJobIfDue(hub, job).catch((error) => onHubError(hub, error));
    if (!result) return undefined;
    const { changed, error = null } = result;
    return { hub: hub.name, job: describeJob(job), state: error ? 'failing' : 'ok', changed, error };
  });
  return reports.filter((report) => report !== undefined);
}

function dryRunReport({ hub, job }: DueJob): DueJobReport {
  return { hub: hub.name, job: describeJob(job), state: 'due', changed: false, error: null };
}

function brokenHubReport({ name, problem }: BrokenHub): DueJobReport {
  return { hub: name, job: 'the hub', state: 'failing', changed: false, error: problem.message };
}

function formatDueJobReport(report: DueJobReport): OutputLine {
  return [report.hub, report.job, stateLabel(report.state), describeDueJobReport(report)];
}

function describeDueJobReport({ state, changed, error }: DueJobReport): string {
  if (error !== null) return error;
  if (state === 'due') return '';
  return changed ? 'moved refs' : 'nothing new';
}
