import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { describeJobInterval } from '../../../shared/jobs/jobs.ts';
import { type WatchState, watchStateStore } from '../../../shared/jobs/watch-state.ts';
import { type Watch, watchesOf } from '../../../shared/jobs/watches.ts';
import { printHints, printJson, printLine, printLines } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatIsoTime, formatTimeAgo } from '../../../shared/text/duration.ts';
import { loadMachineConfig } from '../discovery/machine-config.ts';
import { formatWatchReport } from './format-report.ts';

/** `git scan watch ls`: lists the watches, each with what its last run did not adopt. */
export const watchLs = command({
  name: 'ls',
  summary: 'list the watched folders, and what was not adopted in them',
  options: { json: jsonOption },
  async run({ json: asJson }) {
    const watches = watchesOf(await loadMachineConfig());
    const { watches: states } = await watchStateStore().read();
    if (asJson) return printJson(watches.map((watch) => watchJson(watch, states[watch.folder])));
    if (watches.length === 0) printHints("no folder is watched; see '--watch' in 'git scan adopt -h'");
    for (const watch of watches) {
      const state = states[watch.folder];
      printLine(describeWatch(watch, state));
      printLines(formatTable((state?.unresolved ?? []).map((report) => ['', ...formatWatchReport(report)])));
    }
  },
});

function describeWatch({ folder, hosts, isEncrypted, interval }: Watch, state: WatchState | undefined): string {
  const jobs = interval ? `backups ${describeJobInterval(interval)}` : 'no valid interval';
  const peers = hosts.length > 0 ? `${isEncrypted ? 'encrypted ' : ''}to ${hosts.join(', ')}` : 'on this machine only';
  const lastRun = state ? `searched ${formatTimeAgo(state.time)}` : 'not searched yet';
  return `${abbreviateHome(folder)}: ${jobs}, ${peers}; ${lastRun}`;
}

function watchJson({ folder, hosts, isEncrypted, interval }: Watch, state: WatchState | undefined): object {
  return {
    folder,
    hosts,
    encrypted: isEncrypted,
    everySeconds: interval ? interval.every / 1000 : null,
    fixed: interval?.fixed ?? false,
    lastRun: formatIsoTime(state?.time),
    unresolved: state?.unresolved ?? [],
  };
}
