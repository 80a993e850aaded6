import { basename } from 'node:path';
import { installShims } from '../../../hooks/install-shims.ts';
import { registerSource } from '../../../shared/backup/register-source.ts';
import {
  describeRemoteRepository,
  parseRemoteLocation,
  type RemoteRepository,
  registerRemoteSource,
} from '../../../shared/backup/remote-source.ts';
import { command } from '../../../shared/cli/command.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import { readConfig } from '../../../shared/git/config/config.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import { type CommandContext, loadContext, selectHub, usesHub } from '../../../shared/hub/command-context.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubPath, openHub } from '../../../shared/hub/hub.ts';
import { hubNameForFolder, nameLimits, parseHubName } from '../../../shared/hub/name.ts';
import {
  describeJob,
  describeJobInterval,
  type JobTarget,
  parseJobInterval,
  writeJob,
} from '../../../shared/jobs/jobs.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { hintIfNoDaemon } from '../../../shared/ui/daemon-hint.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';
import { targetOperand } from './target-operand.ts';

interface HubAndTarget {
  readonly hub: Hub;
  readonly target: JobTarget;
}

/** `git relay job add`: adds a backup job or a sync job to a hub, or changes its interval. */
export const jobAdd = command({
  name: 'add',
  summary: 'back up a repository, or sync with a peer, periodically',
  details: [
    "A backup job also passes the backup on to the hub's private peers. Unless fixed, the interval shortens toward a minute while runs find changes, and lengthens back while they do not. Adding a job again changes its interval.",
  ],
  options: {
    every: { value: 'duration', summary: 'the longest interval, such as 15m; by default 1h' },
    fixed: { summary: 'never shorten the interval' },
    hub: hubOption,
  },
  operands: { target: targetOperand },
  async run(values) {
    const interval = parseJobInterval(values.every, values.fixed);
    const { hub, target } = await prepareTarget(await loadContext(), values.target, values.hub);
    const job = await writeJob(hub, target, interval);
    printLine(`${hub.name}: ${describeJob(job)}, ${describeJobInterval(job)}`);
    await hintIfNoDaemon();
  },
});

/**
 * Finds what the operand means: `host:path`, a peer's alias, or a local folder, in that order. A repository is
 * registered as a source of its hub.
 */
async function prepareTarget(
  context: CommandContext,
  operand: string | undefined,
  hubArgument: string | undefined,
): Promise<HubAndTarget> {
  const location = operand === undefined ? undefined : parseRemoteLocation(operand);
  if (location) {
    const remote = await describeRemoteRepository(location, context.config);
    const hub = await hubForRemoteSource(context, remote, hubArgument);
    return { hub, target: { source: await registerRemoteSource(hub, remote) } };
  }

  const selectedHub = await selectHub(context, hubArgument).catch(() => undefined);
  const peer = selectedHub?.peers.find(({ alias }) => alias === operand);
  if (selectedHub && peer) return { hub: selectedHub, target: { peer } };

  return prepareLocalSource(context, operand, hubArgument);
}

async function prepareLocalSource(
  context: CommandContext,
  folder: string | undefined,
  hubArgument: string | undefined,
): Promise<HubAndTarget> {
  const repository = folder === undefined ? context.repository : await repositoryAt(resolveFromCwd(folder));
  if (!repository) {
    // If `--hub` is wrong, that is the more useful error.
    if (hubArgument !== undefined) await selectHub(context, hubArgument);
    if (folder === undefined) throw new Failure('not in a working repository', 'name one, or a peer with --hub <name>');
    throw new Failure(`'${folder}' is neither a peer nor a repository`, "see 'git hub peer ls' and 'git scan ls'");
  }
  const repositoryContext = { repository, config: await readConfig(repository), insideHub: undefined };
  const hub = await selectHub(repositoryContext);
  if (hubArgument !== undefined && !usesHub(repositoryContext, hubPath(hubArgument, context.config))) {
    throw new Failure(`that repository's hub is '${hub.name}', not '${hubArgument}'`);
  }
  return { hub, target: { source: await registerSource(hub, repository) } };
}

/**
 * Opens the hub that is to back up a repository on a host: the one named by `--hub`, or the current one, or else one
 * named after the repository's folder. A named hub is created if it does not exist.
 */
async function hubForRemoteSource(
  context: CommandContext,
  remote: RemoteRepository,
  hubArgument: string | undefined,
): Promise<Hub> {
  if (hubArgument === undefined && (context.repository || context.insideHub)) return selectHub(context);
  const limits = nameLimits(context.config);
  const name =
    hubArgument === undefined ? hubNameForFolder(basename(remote.path), limits) : parseHubName(hubArgument, limits);
  const path = hubPath(name, context.config);
  const wasCreated = !isGitDir(path) && (await createHub(path, remote.found.objectFormat, remote.found.head));
  const hub = await openHub(path);
  await installShims(hub);
  if (wasCreated) printLine(`created the hub '${hub.name}'`);
  return hub;
}
