import { mkdirSync } from 'node:fs';
import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { Exit, Failure } from '../../../shared/errors/failure.ts';
import { statePath } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { selectDueWatches, type WatchReport } from '../../../shared/jobs/watch-state.ts';
import { watchesOf } from '../../../shared/jobs/watches.ts';
import { takeLock } from '../../../shared/store/lock.ts';
import { printJson, printLines } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { loadMachineConfig } from '../discovery/machine-config.ts';
import { formatWatchReport } from './format-report.ts';
import { runWatch } from './run-watch.ts';

/** `git scan watch run`: runs the watches now. `git relay sync --due` starts it with `--due`. */
export const watchRun = command({
  name: 'run',
  summary: 'search the watched folders now, and adopt the new repositories',
  details: ["The daemon and 'git relay sync --due' do this by themselves. It exits 3 if an adoption is failing."],
  options: { due: { summary: 'only the folders that are due' }, json: jsonOption },
  async run({ due: isOnlyDue, json: asJson }) {
    const reports = await runWatches(await loadMachineConfig(), isOnlyDue);
    if (asJson) printJson(reports);
    else printLines(formatTable(reports.map(formatWatchReport)));
    return reports.some(({ state }) => state === 'failing') ? Exit.partly : Exit.done;
  },
});

/** Runs the watches under one lock, so that no repository is adopted or announced twice. */
async function runWatches(config: Config, isOnlyDue: boolean | undefined): Promise<WatchReport[]> {
  mkdirSync(statePath('running'), { recursive: true, mode: 0o700 });
  const releaseLock = await takeLock([statePath('running', 'watches')], 0);
  if (!releaseLock) {
    if (isOnlyDue) return [];
    throw new Failure('another process is running the watches', "see 'git relay daemon logs'");
  }
  try {
    const watches = isOnlyDue ? await selectDueWatches(watchesOf(config)) : watchesOf(config);
    const reports: WatchReport[] = [];
    for (const watch of watches) reports.push(...(await runWatch(watch, config)));
    return reports;
  } finally {
    await releaseLock();
  }
}
