import { existsSync } from 'node:fs';
import { version } from '../../../package.json';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type DaemonInfo, runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { isLauncherCurrent, LAUNCHER_NAME } from '../../../shared/service/launcher.ts';
import { type ServiceManager, serviceFileState } from '../../../shared/service/service-manager.ts';
import { isLingeringEnabled } from '../../../shared/service/systemd.ts';
import { isAgentListening } from '../../../shared/ssh/probe.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { installedManager, systemd } from '../daemon/service-managers.ts';
import type { CheckResult } from './check-result.ts';

/**
 * Checks that the daemon runs if there are jobs, is of this version, and can reach an ssh agent, and that its service
 * keeps working after a logout and after an upgrade of Node.
 */
export async function checkDaemon(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const [daemon, manager] = await Promise.all([runningDaemon(), installedManager()]);
  const jobCount = hubs.flatMap(jobsOf).length;
  const results = [daemon ? checkRunningDaemon(daemon) : checkStoppedDaemon(jobCount, manager !== undefined)];
  if (manager) results.push(checkServiceFile(manager));
  if (manager === systemd) results.push(checkLingering());
  if (daemon) results.push(await checkSshAgent(daemon, manager));
  return results;
}

function checkRunningDaemon({ release, pid }: DaemonInfo): CheckResult {
  const fix = release === version ? undefined : "it is another version; run 'git relay daemon restart'";
  return { check: 'daemon', detail: `${release}, running as process ${pid}`, fix };
}

function checkStoppedDaemon(jobCount: number, isService: boolean): CheckResult {
  const fix = isService
    ? "run 'git relay daemon start'"
    : "run 'git relay daemon install', unless cron runs 'git relay sync --due'";
  return {
    check: 'daemon',
    detail: `not running; ${formatCount(jobCount, 'job')}`,
    fix: jobCount > 0 ? fix : undefined,
  };
}

function checkServiceFile(manager: ServiceManager): CheckResult {
  const check = 'service';
  const file = abbreviateHome(manager.filePath());
  const fix = "run 'git relay daemon install' again";
  if (serviceFileState(manager) === 'foreign') return { check, detail: `${file} is your own, and was not checked` };
  if (!readIfPresent(manager.filePath())?.includes(LAUNCHER_NAME)) {
    return { check, detail: `${file} is from an earlier release, and stops working if its Node is removed`, fix };
  }
  if (!isLauncherCurrent()) return { check, detail: `the script that ${file} starts is missing or outdated`, fix };
  return { check, detail: `${manager.name}, ${file}` };
}

function checkLingering(): CheckResult {
  if (isLingeringEnabled()) return { check: 'lingering', detail: 'on' };
  return { check: 'lingering', detail: 'off: jobs stop when you log out', fix: "run 'loginctl enable-linger'" };
}

async function checkSshAgent({ agent: socket }: DaemonInfo, manager: ServiceManager | undefined): Promise<CheckResult> {
  const check = 'ssh agent';
  if (socket && existsSync(socket) && (await isAgentListening(socket)))
    return { check, detail: 'the daemon can reach it' };
  if (!socket && !process.env.SSH_AUTH_SOCK) return { check, detail: 'neither you nor the daemon use one' };
  const importSocket = manager ? `${manager.importAgentCommand} && ` : '';
  return {
    check,
    detail: socket ? "the daemon's agent has gone" : 'the daemon cannot see yours',
    fix: `run '${importSocket}git relay daemon restart', or give peers a key of their own with 'git hub peer set <alias> --identity <key-file>'`,
  };
}
