import * as v from 'valibot';
import { Exit, Failure, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { NO_REPOSITORY_ENV } from '../../../shared/git/exec/environment.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { selectDueWatches, WatchReport } from '../../../shared/jobs/watch-state.ts';
import { watchesOf } from '../../../shared/jobs/watches.ts';
import { executableCommand } from '../../../shared/process/installed-files.ts';
import { runProgram } from '../../../shared/process/run.ts';
import type { DueJobReport } from './due-job-report.ts';

/**
 * Has `git scan` run the watches that are due, and returns a row for each repository that was adopted, found again or
 * failed. If `git scan` itself fails, that is logged and becomes a row too.
 */
export async function runDueWatches(machineConfig: Config, isDryRun: boolean | undefined): Promise<DueJobReport[]> {
  try {
    const dueWatches = await selectDueWatches(watchesOf(machineConfig));
    if (isDryRun || dueWatches.length === 0) {
      const names = dueWatches.map(({ folder }) => `watch of ${abbreviateHome(folder)}`);
      return names.map((job) => ({ hub: '', job, state: 'due', changed: false, error: null }));
    }
    return (await runScanWatch()).flatMap(toDueJobReports);
  } catch (error) {
    appendToJobLog(`cannot run the watches: ${messageOf(error)}`);
    return [{ hub: '', job: 'the watches', state: 'failing', changed: false, error: messageOf(error) }];
  }
}

async function runScanWatch(): Promise<WatchReport[]> {
  const [node, script] = executableCommand('git-scan');
  const args = [script, 'watch', 'run', '--due', '--json'];
  const { code, stdout, stderr } = await runProgram(node, args, { cwd: '/', env: NO_REPOSITORY_ENV });
  if (code !== Exit.done && code !== Exit.partly) throw new Failure(`git scan exited ${code}: ${stderr.trim()}`);
  return v.parse(v.array(WatchReport), JSON.parse(stdout));
}

function toDueJobReports({ path, hub, state, detail }: WatchReport): DueJobReport[] {
  if (state === 'waiting' || state === 'skipped') return [];
  const row = { hub: hub ?? '', job: `${state === 'moved' ? 'move to' : 'adoption of'} ${abbreviateHome(path)}` };
  if (state === 'failing') return [{ ...row, state, changed: false, error: detail }];
  return [{ ...row, state: 'ok', changed: state === 'adopted', error: null }];
}
