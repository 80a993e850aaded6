import pLimit from 'p-limit';
import { findShimProblems } from '../../../hooks/install-shims.ts';
import { hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { readRefs } from '../../../shared/git/refs/refs.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { listOldLockFiles } from '../../../shared/git/repository/lock-files.ts';
import { type CommandContext, linkedHubPath } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lastResultsOf } from '../../../shared/hub/last-results.ts';
import { findWriteError } from '../../../shared/hub/writable.ts';
import { type BrokenHub, summarizeHubJobs } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob } from '../../../shared/jobs/jobs.ts';
import { mapInParallel } from '../../../shared/process/map-in-parallel.ts';
import { shellQuote } from '../../../shared/process/shell-quote.ts';
import { connectToPeer } from '../../../shared/relay/connect.ts';
import { jobStatuses } from '../../../shared/status/job-status.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { type CheckResult, problemsOr } from './check-result.ts';

/** A running git holds a lock for milliseconds, so one that is older than this has probably been abandoned. */
const MAX_LOCK_AGE_MS = 60_000;
const MAX_PARALLEL_HUBS = 8;

/** Reports the current repository's hub if it is missing. `broken` has such a hub only if it had jobs. */
export function checkCurrentHubExists(
  { repository, config }: CommandContext,
  broken: readonly BrokenHub[],
): CheckResult[] {
  if (!repository || !lastValue(config, 'relay.backupName')) return [];
  const path = linkedHubPath(repository, config);
  if (!path || isGitDir(path) || broken.some((hub) => hub.path === path)) return [];
  const fix = "plug its drive in, or make it again with 'git hub init --host <ssh-host>'";
  return [{ check: 'hub', detail: `this repository's hub '${abbreviateHome(path)}' is missing`, fix }];
}

/** Reports the hubs whose refs git cannot list. */
export async function checkRefs(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const problems = await pLimit(MAX_PARALLEL_HUBS).map(hubs, async (hub) => {
    try {
      await readRefs(hub);
      return undefined;
    } catch (error) {
      return { check: `hub ${hub.name}`, detail: messageOf(error), fix: `see 'git hub verify --hub ${hub.name}'` };
    }
  });
  return problems.filter((problem) => problem !== undefined);
}

/** Reports the jobs whose last run failed. */
export async function checkJobs(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const problems: CheckResult[] = [];
  // A hub whose jobs cannot be read has been reported as broken already.
  const hubsWithValidJobs = hubs.filter((hub) => summarizeHubJobs(hub).error === undefined);
  for (const hub of hubsWithValidJobs) {
    for (const { job, state, lastError } of jobStatuses(hub, await lastResultsOf(hub).read())) {
      if (state !== 'failing') continue;
      problems.push({
        check: 'jobs',
        detail: `${hub.name}: the ${describeJob(job)} is failing: ${lastError?.message}`,
        fix: `see 'git relay status ${hub.name}'; the job tries again by itself`,
      });
    }
  }
  return problems;
}

/** Reports the hubs whose shims are missing or outdated. */
export function checkShims(hubs: readonly Hub[]): CheckResult[] {
  const problems: CheckResult[] = [];
  for (const hub of hubs) {
    const shimNames = findShimProblems(hub);
    if (shimNames.length === 0) continue;
    const detail = `in '${hub.name}', missing or outdated: ${shimNames.join(', ')}`;
    problems.push({ check: 'hooks', detail, fix: `run 'git relay sync ${hub.name}'` });
  }
  return problemsOr(problems, { check: 'hooks', detail: `in place in ${formatCount(hubs.length, 'hub')}` });
}

/** Reports git's lock files in the hubs that look abandoned. */
export function checkLocks(hubs: readonly Hub[]): CheckResult[] {
  const problems = hubs
    .flatMap((hub) => listOldLockFiles(hub, MAX_LOCK_AGE_MS))
    .map((file) => ({
      check: 'locks',
      detail: `${abbreviateHome(file)} is over a minute old; unless git is running in that hub, it is abandoned`,
      fix: `rm ${shellQuote(file)}`,
    }));
  return problemsOr(problems, { check: 'locks', detail: 'none is stale' });
}

/** Reports the hubs that cannot be written, as on a full or read-only disk. */
export function checkWritable(hubs: readonly Hub[]): CheckResult[] {
  const problems = hubs
    .map((hub) => findWriteError(hub))
    .filter((failure) => failure !== undefined)
    .map(({ message, hints }) => ({ check: 'disk', detail: message, fix: hints[0] }));
  return problemsOr(problems, { check: 'disk', detail: 'every hub can be written' });
}

/** Connects to every peer. Peers that fail with the same error, as all those on a dead host do, share one result. */
export async function checkPeers(hubs: readonly Hub[]): Promise<CheckResult[]> {
  const peers = hubs.flatMap((hub) => hub.peers.map((peer) => ({ hub, peer })));
  const failuresByMessage = new Map<string, { peerNames: string[]; fix: string }>();
  await mapInParallel(peers, async ({ hub, peer }) => {
    try {
      const connection = await connectToPeer(hub, peer, { sends: true, dryRun: true });
      connection.link.close();
    } catch (error) {
      const message = messageOf(error);
      const defaultFix = `make it reachable, or remove it with 'git hub peer rm ${peer.alias} --hub ${hub.name}'`;
      const failure = failuresByMessage.get(message) ?? { peerNames: [], fix: hintsOf(error)[0] ?? defaultFix };
      failure.peerNames.push(`'${peer.alias}' of ${hub.name}`);
      failuresByMessage.set(message, failure);
    }
  });
  const problems = [...failuresByMessage].map(([message, { peerNames, fix }]) => ({
    check: 'peers',
    detail: `${listFirstFew(peerNames)}: ${message}`,
    fix,
  }));
  const detail = peers.length === 0 ? 'there are none' : `${peers.length} of ${peers.length} answer`;
  return problemsOr(problems, { check: 'peers', detail });
}
