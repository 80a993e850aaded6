import { command } from '../../../shared/cli/command.ts';
import { jsonOption } from '../../../shared/cli/common-options.ts';
import { Exit } from '../../../shared/errors/failure.ts';
import { loadContext, openAllHubs } from '../../../shared/hub/command-context.ts';
import { runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { printHints, printJson, printLine } from '../../../shared/terminal/output.ts';
import { formatIsoTime, formatTimeAgo } from '../../../shared/text/duration.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { installedManager } from './service-managers.ts';

/** `git relay daemon status`: says whether the daemon is running and installed, and how many jobs there are. */
export const daemonStatus = command({
  name: 'status',
  summary: 'say whether the daemon is running; exits 3 if not',
  options: { json: jsonOption },
  async run({ json: asJson }) {
    const [running, manager] = await Promise.all([runningDaemon(), installedManager()]);
    const isInstalled = manager !== undefined;
    const isEnabled = isInstalled && (await manager.isEnabled());
    const jobCount = await countJobs();
    if (asJson) {
      printJson({
        running: running !== undefined,
        pid: running?.pid ?? null,
        since: formatIsoTime(running?.since),
        service: isInstalled,
        enabled: isEnabled,
        jobs: jobCount,
      });
    } else {
      const state = running
        ? `running as process ${running.pid}, started ${formatTimeAgo(running.since)}`
        : 'not running';
      printLine(`the daemon is ${state}; ${describeService(isInstalled, isEnabled)}; ${formatCount(jobCount, 'job')}`);
      if (!running) printHints(`run 'git relay daemon ${isInstalled ? 'start' : 'install'}'`);
    }
    return running ? Exit.done : Exit.partly;
  },
});

/** Counts the jobs of every hub that can be opened. */
async function countJobs(): Promise<number> {
  const { config } = await loadContext();
  const hubs = await openAllHubs(config, () => undefined);
  return hubs.flatMap(jobsOf).length;
}

function describeService(isInstalled: boolean, isEnabled: boolean): string {
  if (!isInstalled) return 'it is not installed as a service';
  return isEnabled ? 'it starts at login' : 'its service is disabled';
}
