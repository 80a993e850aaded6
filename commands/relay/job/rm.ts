import { describeRemoteRepository, parseRemoteLocation } from '../../../shared/backup/remote-source.ts';
import { command } from '../../../shared/cli/command.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import { type CommandContext, loadContext, openAllHubs, selectHub } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { mainFolder } from '../../../shared/hub/sources.ts';
import { checkHubs, hasReadError } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob, type Job, jobsOf, removeJob } from '../../../shared/jobs/jobs.ts';
import { unregisterHub } from '../../../shared/jobs/registry.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';
import { targetOperand } from './target-operand.ts';

interface MatchingJob {
  readonly hub: Hub;
  readonly job: Job;
}

/** `git relay job rm`: removes a job, or stops reporting the jobs of a hub that is gone. */
export const jobRm = command({
  name: 'rm',
  summary: 'remove a job; the backups that it took stay',
  details: [
    "No watch adds a removed backup job again. For a hub that is gone, '--hub <name>' alone stops its jobs being reported as failing.",
  ],
  options: { hub: hubOption },
  operands: { target: targetOperand },
  async run({ target, hub: hubName }) {
    const context = await loadContext();
    if (hubName !== undefined && target === undefined && (await unregisterLostHub(context, hubName))) {
      return printLine(`${hubName}: its jobs are no longer expected`);
    }
    const matches = await findJobs(context, target, hubName);
    const [match] = matches;
    const subject = target ? `'${target}'` : 'this repository';
    if (!match) {
      throw new Failure(
        `there is no job for ${subject}`,
        "see 'git relay job ls'; outside its repository, a peer's job needs --hub",
      );
    }
    if (matches.length > 1) {
      const hubList = matches.map(({ hub }) => hub.name).join(', ');
      throw new Failure(`several hubs have a job for ${subject}: ${hubList}`, "choose with '--hub <name>'");
    }
    await removeJob(match.hub, match.job);
    printLine(`${match.hub.name}: removed the ${describeJob(match.job)}`);
  },
});

/** Removes a hub from the job registry if its jobs have been lost. Returns whether it did. */
async function unregisterLostHub({ config }: CommandContext, name: string): Promise<boolean> {
  const check = await checkHubs(config);
  const hasLostJobs = check.broken.some((hub) => hub.name === name) && !hasReadError(check, name);
  return hasLostJobs && unregisterHub(name);
}

/** Finds the jobs that the operand means. The repository may be gone by now, so this goes by the hubs' config. */
async function findJobs(
  context: CommandContext,
  target: string | undefined,
  hubName: string | undefined,
): Promise<MatchingJob[]> {
  const selectedHub =
    hubName === undefined ? await selectHub(context).catch(() => undefined) : await selectHub(context, hubName);
  const selectedHubs = selectedHub ? [selectedHub] : [];
  const syncJobs = filterJobs(selectedHubs, ({ peer }) => peer !== undefined && peer.alias === target);
  if (syncJobs.length > 0) return syncJobs;

  const hubs = hubName === undefined ? await openAllHubs(context.config, () => undefined) : selectedHubs;
  const backupJobsAt = (host: string | undefined, path: string): MatchingJob[] =>
    filterJobs(hubs, ({ source }) => source !== undefined && source.host === host && source.path === path);
  if (target === undefined) return context.repository ? backupJobsAt(undefined, mainFolder(context.repository)) : [];
  const location = parseRemoteLocation(target);
  if (!location) return backupJobsAt(undefined, resolveFromCwd(target));

  const exactMatches = backupJobsAt(location.host, location.path);
  if (exactMatches.length > 0) return exactMatches;
  // The job has the repository's full path, which only the host can tell from another spelling.
  const remote = await describeRemoteRepository(location, context.config);
  return backupJobsAt(location.host, remote.path);
}

function filterJobs(hubs: readonly Hub[], isMatch: (job: Job) => boolean): MatchingJob[] {
  return hubs.flatMap((hub) => jobsOf(hub).map((job) => ({ hub, job }))).filter(({ job }) => isMatch(job));
}
