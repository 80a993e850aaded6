import { repairShims } from '../../hooks/install-shims.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, messageOf, worstExitCode } from '../../shared/errors/failure.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { mapInParallel } from '../../shared/process/map-in-parallel.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { syncWithPeers } from '../../shared/relay/sync.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson, printLines, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { hintsForReports, printReports, reportJson, reportRow } from '../../shared/ui/peer-reports.ts';
import { withSyncProgress } from '../../shared/ui/sync-progress.ts';
import { chooseHubs, hubsOperand, hubsOptions } from './arguments/choose-hubs.ts';
import { runDueJobs } from './job-runner/run-due-jobs.ts';
import { listRefsByHost } from './sync/list-refs-by-host.ts';

/** How the sync of one hub ended. */
interface HubSyncResult {
  readonly hub: Hub;
  readonly reports: readonly PeerReport[];
  /** Set if the sync failed as a whole, so that there are no reports. */
  readonly error?: string;
}

const MAX_HINTS = 8;

/** `git relay sync`: exchanges refs between hubs and their peers. With `--due` it runs the due jobs instead. */
export const sync = command({
  name: 'sync',
  summary: 'exchange refs between hubs and their peers',
  details: ['It takes what the peers have and sends what they lack. It touches no working repository.'],
  options: {
    ...hubsOptions,
    due: { summary: 'instead, run the jobs and watches that are due, as the daemon would' },
    'dry-run': dryRunOption,
    json: jsonOption,
  },
  operands: { hubs: hubsOperand },
  async run(values) {
    const { due, 'dry-run': isDryRun, json: asJson } = values;
    const namesNoHub = values.hubs.length === 0 && values.hub === undefined;
    const chosen = await chooseHubs({ ...values, all: values.all || (due && namesNoHub) });
    if (due) return worstExitCode([chosen.code, await runDueJobs(chosen, { isDryRun, asJson })]);

    const results = await syncHubs(chosen.hubs, isDryRun);
    for (const { hub, error } of results) {
      if (error) printWarning(`${hub.name}: ${error}`);
    }

    const [first] = results;
    if (asJson) printJson(results.map(hubSyncJson));
    else if (first && results.length === 1 && !values.all) printOneHub(first, chosen.areNamed, isDryRun);
    else printManyHubs(results, isDryRun);

    const codes = results.map(({ reports, error }) => (error ? Exit.failed : exitCodeFor(reports)));
    return worstExitCode([chosen.code, ...codes]);
  },
});

/** Syncs the hubs in parallel. A hub that fails does not stop the others. */
function syncHubs(hubs: readonly Hub[], isDryRun: boolean | undefined): Promise<HubSyncResult[]> {
  const connectionsFor = listRefsByHost(hubs, { sends: true, dryRun: isDryRun });
  const progress = new SyncProgress();
  const syncHub = async (hub: Hub): Promise<HubSyncResult> => {
    if (!isDryRun) await repairShims(hub);
    try {
      const reports = await syncWithPeers(hub, {
        dryRun: isDryRun,
        connections: connectionsFor(hub),
        progress: hubs.length > 1 ? progress.forHub(hub.name) : progress,
      });
      return { hub, reports };
    } catch (error) {
      return { hub, reports: [], error: messageOf(error) };
    }
  };
  return withSyncProgress(progress, () => mapInParallel(hubs, syncHub));
}

function printOneHub({ hub, reports }: HubSyncResult, isNamed: boolean, isDryRun: boolean | undefined): void {
  printReports(reports, { dryRun: isDryRun, hubName: isNamed ? hub.name : undefined });
  if (hub.peers.length === 0) printHints("this hub has no peers; add one with 'git hub peer add'");
}

function printManyHubs(results: readonly HubSyncResult[], isDryRun: boolean | undefined): void {
  const rows: OutputLine[] = [];
  for (const { hub, reports } of results) {
    if (hub.peers.length === 0) rows.push([hub.name, styled('dim', 'no peers')]);
    for (const report of reports) rows.push([hub.name, ...reportRow(report, { dryRun: isDryRun })]);
  }
  printLines(formatTable(rows));
  const hints = new Set(results.flatMap(({ hub, reports }) => hintsForReports(reports, { hubName: hub.name })));
  printHints(...[...hints].slice(0, MAX_HINTS));
}

function hubSyncJson({ hub, reports, error }: HubSyncResult): object {
  return { hub: hub.name, peers: reports.map(reportJson), error: error ?? null };
}
