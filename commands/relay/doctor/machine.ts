import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bin, version } from '../../../package.json';
import { withTilde } from '../../../shared/files/paths.ts';
import { git } from '../../../shared/git/run.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type DaemonInfo, runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { usesLfs } from '../../../shared/lfs/inventory.ts';
import { findOnPath, isExecutable, pathFolders } from '../../../shared/process/path.ts';
import { installedFile } from '../../../shared/process/self.ts';
import { agentAnswers, sshVersion } from '../../../shared/ssh/probe.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { isService } from '../daemon/control.ts';
import { lingers } from '../daemon/systemd.ts';
import type { Finding } from './finding.ts';

export async function checkVersions(hubs: readonly Hub[]): Promise<Finding[]> {
  const gitVersion = /\d+\.\d+\S*/.exec((await git('nowhere', ['version'])).stdout)?.[0] ?? '';
  const atLeast = (name: string, found: string, least: string): Finding => ({
    check: name,
    detail: found,
    fix: found.localeCompare(least, 'en', { numeric: true }) < 0 ? `upgrade ${name} to ${least} or later` : undefined,
  });
  const ssh = await sshVersion();
  const lfs = findOnPath('git-lfs');
  return [
    { check: 'git-relay', detail: version },
    atLeast('node', process.versions.node, '20.19'),
    atLeast('git', gitVersion, '2.39'),
    { check: 'ssh', detail: ssh ?? 'not found', fix: ssh ? undefined : 'install the OpenSSH client' },
    ...(hubs.some(usesLfs)
      ? [
          {
            check: 'git-lfs',
            detail: lfs ?? 'not found',
            fix: lfs ? undefined : 'install git-lfs: some hubs hold LFS files',
          },
        ]
      : []),
  ];
}

/** git looks in its own folder first, then along PATH. Other packages ship a `git-pr` and a `git-hub` too. */
export async function checkPath(): Promise<Finding[]> {
  const folders = [(await git('nowhere', ['--exec-path'])).stdout.trim(), ...pathFolders()];
  const findings = Object.entries(bin).flatMap(([name, script]): Finding[] => {
    const all = folders.map((folder) => join(folder, name)).filter(isExecutable);
    const ours = all.find((file) => realpathSync(file) === installedFile(script.replace('dist/', '')));
    if (all[0] === undefined)
      return [{ check: 'PATH', detail: `${name} is not on it`, fix: "run 'git relay install'" }];
    if (all[0] === ours) return [];
    const fix = ours
      ? `put ${withTilde(dirname(ours))} before it on PATH, or remove it`
      : "remove it, or run 'git relay install' and put ~/.local/bin first";
    return [
      { check: 'PATH', detail: `${withTilde(all[0])} is another package's, and git runs it instead of ours`, fix },
    ];
  });
  return findings.length > 0 ? findings : [{ check: 'PATH', detail: 'git finds our commands first' }];
}

export async function checkDaemon(hubs: readonly Hub[]): Promise<Finding[]> {
  const [daemon, service] = await Promise.all([runningDaemon(), isService()]);
  const jobs = hubs.flatMap(jobsOf).length;
  const start = service
    ? "run 'git relay daemon start'"
    : "run 'git relay daemon install'; if cron runs 'git relay sync --due', all is well";
  const findings: Finding[] = [
    daemon
      ? {
          check: 'daemon',
          detail: `${daemon.release}, running as process ${daemon.pid}`,
          fix: daemon.release === version ? undefined : "it is another version; run 'git relay daemon restart'",
        }
      : { check: 'daemon', detail: `not running; ${formatCount(jobs, 'job')}`, fix: jobs > 0 ? start : undefined },
  ];
  if (service) {
    findings.push(
      lingers()
        ? { check: 'lingering', detail: 'on' }
        : { check: 'lingering', detail: 'off: jobs stop when you log out', fix: "run 'loginctl enable-linger'" },
    );
  }
  return daemon ? [...findings, await checkAgent(daemon, service)] : findings;
}

async function checkAgent({ agent }: DaemonInfo, service: boolean): Promise<Finding> {
  const check = 'ssh agent';
  if (agent && existsSync(agent) && (await agentAnswers(agent))) return { check, detail: 'the daemon can reach it' };
  if (!agent && !process.env.SSH_AUTH_SOCK) return { check, detail: 'neither you nor the daemon use one' };
  const restart = `run '${service ? 'systemctl --user import-environment SSH_AUTH_SOCK && ' : ''}git relay daemon restart'`;
  const fix = `${restart}, or give peers a key of their own with 'git hub peer set <alias> --identity <key-file>'`;
  return { check, detail: agent ? "the daemon's agent has gone" : 'the daemon cannot see yours', fix };
}
