import { existsSync } from 'node:fs';
import { version } from '../../../package.json';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type DaemonInfo, runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { isAgentListening } from '../../../shared/ssh/probe.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { isLingeringEnabled, isServiceInstalled } from '../daemon/systemd.ts';
import type { CheckResult } from './check-result.ts';

/** Checks that the daemon runs if there are jobs, is of this version, outlives a logout, and can reach an ssh agent. */
export async function checkDaemon(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const [daemon, isService] = await Promise.all([runningDaemon(), isServiceInstalled()]);
  const jobCount = hubs.flatMap(jobsOf).length;
  const results = [daemon ? checkRunningDaemon(daemon) : checkStoppedDaemon(jobCount, isService)];
  if (isService) results.push(checkLingering());
  if (daemon) results.push(await checkSshAgent(daemon, isService));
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

function checkLingering(): CheckResult {
  if (isLingeringEnabled()) return { check: 'lingering', detail: 'on' };
  return { check: 'lingering', detail: 'off: jobs stop when you log out', fix: "run 'loginctl enable-linger'" };
}

async function checkSshAgent({ agent: socket }: DaemonInfo, isService: boolean): Promise<CheckResult> {
  const check = 'ssh agent';
  if (socket && existsSync(socket) && (await isAgentListening(socket)))
    return { check, detail: 'the daemon can reach it' };
  if (!socket && !process.env.SSH_AUTH_SOCK) return { check, detail: 'neither you nor the daemon use one' };
  const importSocket = isService ? 'systemctl --user import-environment SSH_AUTH_SOCK && ' : '';
  return {
    check,
    detail: socket ? "the daemon's agent has gone" : 'the daemon cannot see yours',
    fix: `run '${importSocket}git relay daemon restart', or give peers a key of their own with 'git hub peer set <alias> --identity <key-file>'`,
  };
}
