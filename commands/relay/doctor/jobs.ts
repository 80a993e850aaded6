import pLimit from 'p-limit';
import { messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { lastValue } from '../../../shared/git/config.ts';
import { isGitDir } from '../../../shared/git/layout.ts';
import { readRefs } from '../../../shared/git/refs.ts';
import { type Context, linkedHubPath } from '../../../shared/hub/context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import { type BrokenHub, see } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob } from '../../../shared/jobs/jobs.ts';
import { jobStatuses } from '../../../shared/status/job-status.ts';
import type { Finding } from './finding.ts';

/** Finds the hub of the current repository missing. Without jobs, nothing else remembers it. */
export function checkOwnHub({ repository, config }: Context, broken: readonly BrokenHub[]): Finding[] {
  const path = repository && lastValue(config, 'relay.backupName') && linkedHubPath(repository, config);
  if (!path || isGitDir(path) || broken.some((hub) => hub.path === path)) return [];
  const fix = "plug its drive in, or make it again with 'git hub init --host <ssh-host>'";
  return [{ check: 'hub', detail: `this repository's hub '${withTilde(path)}' is missing`, fix }];
}

/** Finds the hubs whose refs git cannot list. */
export async function checkRefs(hubs: readonly Hub[]): Promise<Finding[]> {
  const findings = await pLimit(8).map(hubs, (hub) =>
    readRefs(hub).then(
      () => [],
      (error) => [
        { check: `hub ${hub.name}`, detail: messageOf(error), fix: `see 'git hub verify --hub ${hub.name}'` },
      ],
    ),
  );
  return findings.flat();
}

/** Finds the jobs whose last run failed. */
export async function checkJobs(hubs: readonly Hub[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const hub of hubs.filter((one) => see(one).error === undefined)) {
    for (const { job, state, lastError } of jobStatuses(hub, await lastResultsOf(hub).read())) {
      if (state !== 'failing') continue;
      const detail = `${hub.name}: the ${describeJob(job)} is failing: ${lastError?.message}`;
      findings.push({
        check: 'jobs',
        detail,
        fix: `see 'git relay status ${hub.name}'; the job tries again by itself`,
      });
    }
  }
  return findings;
}
