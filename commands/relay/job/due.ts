import { installShims } from '../../../hooks/install.ts';
import { Exit, type ExitCode, messageOf } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { see } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob, type Job } from '../../../shared/jobs/jobs.ts';
import { mapInParallel } from '../../../shared/process/pool.ts';
import { formatTable, printJson, printLines, printWarning } from '../../../shared/terminal/output.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';
import type { Chosen } from '../choose-hubs.ts';
import { reportBrokenHubs } from './broken.ts';
import { log } from './log.ts';
import { dueJobs, runIfDue } from './run.ts';

/** One round of the daemon's work. With nothing due it prints nothing, as cron likes it. */
export async function runDueJobs(
  { context, hubs, check }: Chosen,
  { dryRun, json }: { dryRun: boolean | undefined; json: boolean | undefined },
): Promise<ExitCode> {
  let code: ExitCode = Exit.done;
  const seen = new Map(check?.seen);
  const onTrouble =
    (hub: Hub) =>
    (error: unknown): undefined => {
      printWarning(`${hub.name}: ${messageOf(error)}`);
      seen.set(hub.name, { ...see(hub), error });
      code = Exit.failed;
    };
  const due: { hub: Hub; job: Job }[] = [];
  for (const hub of hubs.filter(({ name }) => seen.get(name)?.error === undefined)) {
    if (!dryRun && (await installShims(hub).catch(onTrouble(hub)))) log(`${hub.name}: repaired its hooks`);
    for (const job of (await dueJobs(hub, Date.now()).catch(onTrouble(hub))) ?? []) due.push({ hub, job });
  }

  const results = await mapInParallel(due, async ({ hub, job }) => {
    const result = dryRun ? { changed: false, error: undefined } : await runIfDue(hub, job).catch(onTrouble(hub));
    const state = dryRun ? 'due' : result?.error ? 'failing' : 'ok';
    return result
      ? [{ hub: hub.name, job: describeJob(job), state, changed: result.changed, error: result.error ?? null }]
      : [];
  });
  if (check && !dryRun) {
    await reportBrokenHubs(seen, context.config, check.registry).catch((error) =>
      printWarning(`cannot record which hubs have jobs: ${messageOf(error)}`),
    );
  }
  const rows = results.flat();
  const broken = (check?.broken ?? []).map(({ name, problem }) => ({
    hub: name,
    job: 'the hub',
    state: 'failing',
    changed: false,
    error: problem.message,
  }));
  if (json) printJson([...rows, ...broken]);
  else
    printLines(
      formatTable(
        rows.map((row) => [
          row.hub,
          row.job,
          stateLabel(row.state),
          row.error ?? (dryRun ? '' : row.changed ? 'moved refs' : 'nothing new'),
        ]),
      ),
    );
  return code === Exit.done && rows.some(({ error }) => error) ? Exit.partly : code;
}
