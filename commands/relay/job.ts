import { lookAt, onHost } from '../../shared/backup/remote-source.ts';
import { command, type Group } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit, Failure } from '../../shared/errors/failure.ts';
import { fromCwd } from '../../shared/files/paths.ts';
import { allHubs, type Context, loadContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { lastResultsOf } from '../../shared/hub/last-results.ts';
import { mainFolder } from '../../shared/hub/sources.ts';
import { checkHubs } from '../../shared/jobs/broken-hubs.ts';
import {
  describeJob,
  describeJobInterval,
  type Job,
  jobsOf,
  parseJobInterval,
  removeJob,
  writeJob,
} from '../../shared/jobs/jobs.ts';
import { unregisterHub } from '../../shared/jobs/registry.ts';
import { describeSchedule, jobJson, jobStatuses } from '../../shared/status/job-status.ts';
import { formatTable, printHints, printJson, printLine } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { hintIfNoDaemon } from '../../shared/ui/daemon-hint.ts';
import { completePeers, hubOption } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { chooseHubs } from './choose-hubs.ts';
import { findTarget } from './job/target.ts';

const what = {
  label: 'repo-or-peer',
  summary: "a peer's alias, a repository's folder, or host:path for one on an SSH host; by default, this repository",
  complete: completePeers,
} as const;

const add = command({
  name: 'add',
  summary: 'back up a repository, or sync with a peer, again and again',
  details: [
    "A backup job also passes the backup on to the hub's private peers. Unless fixed, the interval shortens toward a minute while runs find changes, and lengthens back while they do not. Adding a job again changes its interval.",
  ],
  options: {
    every: { value: 'duration', summary: 'the longest interval, such as 15m; by default 1h' },
    fixed: { summary: 'keep to that interval' },
    hub: hubOption,
  },
  operands: { what },
  async run(values) {
    const rhythm = parseJobInterval(values.every, values.fixed);
    const { hub, target } = await findTarget(await loadContext(), values.what, values.hub);
    const added = await writeJob(hub, target, rhythm);
    printLine(`${hub.name}: ${describeJob(added)}, ${describeJobInterval(added)}`);
    await hintIfNoDaemon();
  },
});

const ls = command({
  name: 'ls',
  summary: "list this machine's jobs",
  options: {
    hub: { ...hubOption, summary: "only that hub's" },
    all: { summary: "every hub's, which is the default" },
    json,
  },
  async run(values) {
    const { hubs, code } = await chooseHubs({ all: values.hub === undefined, hub: values.hub, hubs: [] });
    const rows = [];
    for (const hub of hubs)
      rows.push(...jobStatuses(hub, await lastResultsOf(hub).read()).map((status) => ({ hub, status })));
    if (values.json) printJson(rows.map(({ hub, status }) => ({ hub: hub.name, ...jobJson(status) })));
    else if (rows.length === 0 && code === Exit.done) printHints("there are no jobs; add one with 'git relay job add'");
    else
      await printPaged(
        formatTable(
          rows.map(({ hub, status }) => [
            styled('bold', hub.name),
            describeJob(status.job),
            stateLabel(status.state),
            describeSchedule(status),
          ]),
        ),
      );
    return code;
  },
});

const rm = command({
  name: 'rm',
  summary: 'remove a job; the backups that it took stay',
  details: ["For a hub that is gone, '--hub <name>' alone stops its jobs being reported as failing."],
  options: { hub: hubOption },
  operands: { what },
  async run(values) {
    const context = await loadContext();
    if (values.hub !== undefined && values.what === undefined && (await dropLostJobs(context, values.hub))) {
      return printLine(`${values.hub}: its jobs are no longer expected`);
    }
    const found = await jobsNamed(context, values.what, values.hub);
    if (found.length === 0)
      throw new Failure(
        `there is no job for ${values.what ? `'${values.what}'` : 'this repository'}`,
        "see 'git relay job ls'; outside its repository, a peer's job needs --hub",
      );
    if (found.length > 1)
      throw new Failure(
        `several hubs have a job for it: ${found.map(([hub]) => hub.name).join(', ')}`,
        "choose with '--hub <name>'",
      );
    for (const [hub, one] of found) {
      await removeJob(hub, one);
      printLine(`${hub.name}: removed the ${describeJob(one)}`);
    }
  },
});

export const job: Group = { name: 'job', summary: 'manage what the daemon does periodically', commands: [add, ls, rm] };

/** Returns whether the hub had jobs that are gone. */
async function dropLostJobs({ config }: Context, name: string): Promise<boolean> {
  const { broken, seen } = await checkHubs(config);
  return broken.some((hub) => hub.name === name) && seen.get(name)?.error === undefined && unregisterHub(name);
}

/** The repository may be gone by now, so this goes by what the hubs remember. */
async function jobsNamed(context: Context, text: string | undefined, name: string | undefined): Promise<[Hub, Job][]> {
  const matching = (hubs: readonly Hub[], test: (one: Job) => boolean): [Hub, Job][] =>
    hubs.flatMap((hub) =>
      jobsOf(hub)
        .filter(test)
        .map((one): [Hub, Job] => [hub, one]),
    );
  const around =
    name === undefined
      ? await selectHub(context).then(
          (hub) => [hub],
          () => [],
        )
      : [await selectHub(context, name)];
  const forPeer = matching(around, ({ peer }) => peer !== undefined && peer.alias === text);
  if (forPeer.length > 0) return forPeer;

  const hubs = name === undefined ? await allHubs(context.config, () => undefined) : around;
  const at = (host: string | undefined, path: string | undefined): [Hub, Job][] =>
    matching(hubs, ({ source }) => source !== undefined && source.host === host && source.path === path);
  const remote = text === undefined ? undefined : onHost(text);
  if (!remote)
    return at(undefined, text === undefined ? context.repository && mainFolder(context.repository) : fromCwd(text));
  const exact = at(remote.host, remote.path);
  return exact.length > 0 ? exact : at(remote.host, (await lookAt(remote, context.config)).path);
}
