import { repairShims } from '../../hooks/install.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { Exit, type ExitCode, messageOf, worstExitCode } from '../../shared/errors/failure.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { mapInParallel } from '../../shared/process/pool.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { syncWithPeers } from '../../shared/relay/sync.ts';
import { formatTable, printHints, printJson, printLines, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { hintsFor, printReports, reportJson, reportRow } from '../../shared/ui/peer-reports.ts';
import { withSyncProgress } from '../../shared/ui/sync-progress.ts';
import { chooseHubs, hubsOperand, hubsOptions } from './choose-hubs.ts';
import { runDueJobs } from './job/due.ts';
import { listRefsByHost } from './list-refs-by-host.ts';

interface Synced {
  readonly hub: Hub;
  readonly reports: readonly PeerReport[];
  readonly error?: string;
}

export const sync = command({
  name: 'sync',
  summary: 'bring hubs and their peers into agreement',
  details: ['It takes what the peers have and sends what they lack. It touches no working repository.'],
  options: {
    ...hubsOptions,
    due: { summary: 'instead, run the jobs that are due, as the daemon would' },
    'dry-run': dryRun,
    json,
  },
  operands: { hubs: hubsOperand },
  async run(values) {
    const dry = values['dry-run'];
    const everywhere = values.due && values.hubs.length === 0 && values.hub === undefined;
    const chosen = await chooseHubs({ ...values, all: values.all || everywhere });
    const { hubs, named, code } = chosen;
    if (values.due) return worstExitCode([code, await runDueJobs(chosen, { dryRun: dry, json: values.json })]);
    const connectionsOf = listRefsByHost(hubs, { sends: true, dryRun: dry });
    const progress = new SyncProgress();
    const synced = await withSyncProgress(progress, () =>
      mapInParallel(hubs, async (hub): Promise<Synced> => {
        if (!dry) await repairShims(hub);
        return syncWithPeers(hub, {
          dryRun: dry,
          connections: connectionsOf(hub),
          progress: hubs.length > 1 ? progress.forHub(hub.name) : progress,
        }).then(
          (reports) => ({ hub, reports }),
          (error) => ({ hub, reports: [], error: messageOf(error) }),
        );
      }),
    );
    for (const { hub, error } of synced) if (error) printWarning(`${hub.name}: ${error}`);
    if (values.json) {
      printJson(
        synced.map(({ hub, reports, error = null }) => ({ hub: hub.name, peers: reports.map(reportJson), error })),
      );
    } else print(synced, { dryRun: dry, named, many: values.all || hubs.length > 1 });
    return worstExitCode([
      code,
      ...synced.map(({ reports, error }): ExitCode => (error ? Exit.failed : exitCodeFor(reports))),
    ]);
  },
});

function print(
  synced: readonly Synced[],
  { dryRun: dry, named, many }: { dryRun: boolean | undefined; named: boolean; many: boolean },
): void {
  const [first] = synced;
  if (first && !many) {
    printReports(first.reports, { dryRun: dry, hubName: named ? first.hub.name : undefined });
    if (first.hub.peers.length === 0) printHints("this hub has no peers; add one with 'git hub peer add'");
    return;
  }
  const rows = synced.flatMap(({ hub, reports }) =>
    hub.peers.length === 0
      ? [[hub.name, styled('dim', 'no peers')]]
      : reports.map((report) => [hub.name, ...reportRow(report, { dryRun: dry })]),
  );
  printLines(formatTable(rows));
  const MOST_HINTS = 8;
  printHints(
    ...[...new Set(synced.flatMap(({ hub, reports }) => hintsFor(reports, { hubName: hub.name })))].slice(
      0,
      MOST_HINTS,
    ),
  );
}
