import pLimit from 'p-limit';
import { type Gap, gapsOf } from '../../shared/backup/gaps.ts';
import { offsitePeers } from '../../shared/backup/offsite.ts';
import { sourceFor } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit, Failure, messageOf, worstExitCode } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { listRepository } from '../../shared/git/list-repository.ts';
import { shortRef } from '../../shared/git/refs.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { type Context, usesHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { mainFolder, placeOf } from '../../shared/hub/sources.ts';
import type { BrokenHub } from '../../shared/jobs/broken-hubs.ts';
import { describeJob } from '../../shared/jobs/jobs.ts';
import {
  type BackupStatus,
  type HubStatus,
  overallState,
  type PeerStatus,
  statusOf,
} from '../../shared/status/hub-status.ts';
import { describeSchedule, jobJson } from '../../shared/status/job-status.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printHints, printJson, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { ago, isoTime } from '../../shared/text/duration.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { chooseHubs, hubsOperand, hubsOptions } from './choose-hubs.ts';
import { describeUnsent, type Unsent, unsentWork } from './unsent.ts';

export const status = command({
  name: 'status',
  summary: 'show how each peer, backup and job stands',
  details: [
    'It uses no network: it compares the hub with what each peer had when it last answered. Outside a repository it shows every hub. It exits 3 if anything needs attention.',
  ],
  options: { ...hubsOptions, json },
  operands: { hubs: hubsOperand },
  async run(values) {
    const { context, hubs, named, code, check } = await chooseHubs(values, 'all');
    const broken = [...(check?.broken ?? [])];
    const thorough = hubs.length <= MOST_EXAMINED;
    const usable = hubs.filter(({ name }) => check?.seen.get(name)?.error === undefined);
    const results = await pLimit(8).map(usable, (hub) =>
      examine(hub, context, thorough).catch((error) => {
        if (!check && hubs.length === 1) throw error;
        printWarning(`${hub.name}: ${messageOf(error)}`);
        broken.push({ name: hub.name, path: hub.gitDir, problem: new Failure(messageOf(error)) });
      }),
    );
    const all = results.filter((found) => found !== undefined);
    const unlisted = broken.filter(({ name }) => !all.some(({ hub }) => hub.name === name));
    if (values.json) {
      const problemOf = ({ hub }: Found): string | undefined =>
        broken.find(({ name }) => name === hub.name)?.problem.message;
      printJson([...all.map((found) => statusJson(found, problemOf(found))), ...unlisted.map(brokenJson)]);
    } else {
      const blocks = [...all.map(statusLines), ...unlisted.map(brokenLines)];
      await printPaged(blocks.flatMap((lines, index) => [...(index > 0 ? [[]] : []), ...lines]));
      printHints(...new Set(all.flatMap((found) => hintsFor(found, named, hubs.length > 1))));
      if (!thorough) printHints("with this many hubs, uncommitted work is not looked for; 'git scan unsaved' lists it");
      if (blocks.length === 0) printHints(...FIRST_STEPS);
    }
    const isWell = all.every((found) => overallState(found) === 'ok');
    return worstExitCode([code, all.length < usable.length ? Exit.failed : isWell ? Exit.done : Exit.partly]);
  },
});

/** Looking at a repository's worktrees starts several processes, which hundreds of hubs would make slow. */
const MOST_EXAMINED = 25;

const FIRST_STEPS = [
  "this machine has no hubs yet; run 'git hub init' in a repository to back it up",
  "or see what is at risk with 'git scan unsaved', and back it all up with 'git scan adopt --all --host <ssh-host>'",
];

interface Found extends HubStatus {
  readonly gaps: readonly Gap[];
  readonly unsent: Unsent | undefined;
  readonly hasOffsitePeer: boolean;
}

async function examine(hub: Hub, context: Context, thorough: boolean): Promise<Found> {
  const repository = usesHub(context, hub.gitDir) ? context.repository : undefined;
  const [listing, found, offsite] = await Promise.all([
    repository && listRepository(runScriptHere, repository.commonDir),
    statusOf(hub),
    offsitePeers(hub),
  ]);
  const [gaps, unsent] = await Promise.all([
    gapsOf(hub, found.refs, { thorough: thorough || repository !== undefined, snapshot: listing }),
    repository && unsentWork(repository, listing, found),
  ]);
  if (repository && !sourceFor({ ...hub, config: context.config }, repository)) {
    const message = `${withTilde(mainFolder(repository))}, which has no backup of its own ('git hub backup')`;
    gaps.unshift({ kind: 'repository', message });
  }
  return { ...found, gaps, unsent, hasOffsitePeer: offsite.length > 0 };
}

function brokenLines({ name, path, problem }: BrokenHub): Line[] {
  return [
    [styled('bold', name), styled('dim', ` ${withTilde(path)}`)],
    ['  hub  ', stateLabel('failing'), `  ${problem.message}`],
  ];
}

function brokenJson({ name, path, problem }: BrokenHub): object {
  return {
    hub: name,
    path,
    state: 'failing',
    error: problem.message,
    peers: [],
    backups: [],
    jobs: [],
    notCovered: [],
    repository: null,
  };
}

function statusLines({ hub, peers, backups, jobs, gaps, unsent, hasOffsitePeer }: Found): Line[] {
  const rows = [
    ...peers.map((peer) => [`peer ${peer.peer.alias}`, stateLabel(peer.state), peerDetail(peer)]),
    ...backups.map((backup) => [
      `backup of ${placeOf(backup.source)}`,
      stateLabel(backup.state),
      history(backup, 'taken'),
    ]),
    ...jobs.map((job) => [`job: ${describeJob(job.job)}`, stateLabel(job.state), describeSchedule(job)]),
  ];
  return [
    [styled('bold', hub.name), styled('dim', ` ${withTilde(hub.gitDir)}`)],
    ...formatTable(rows, '  '),
    ...(peers.length === 0 ? [['  ', styled('warn', 'no peers: the hub is on this machine alone')]] : []),
    ...(peers.length > 0 && !hasOffsitePeer
      ? [['  ', styled('warn', "no copy off this machine: every peer is on this machine's own disk")]]
      : []),
    ...gaps.map(({ message }) => ['  ', styled('warn', 'not covered: '), message]),
    ...(unsent ? describeUnsent(unsent).map((text) => ['  ', text]) : []),
  ];
}

function peerDetail(peer: PeerStatus): string {
  const waiting = peer.state === 'diverged' && !peer.lastError ? `${listFirstFew(peer.diverged.map(shortRef))}; ` : '';
  return waiting + history(peer, 'in step');
}

function history({ state, lastSuccess, lastError }: PeerStatus | BackupStatus, success: string): string {
  const when =
    lastSuccess === undefined ? `never ${success}` : `${state === 'ok' ? '' : 'last '}${success} ${ago(lastSuccess)}`;
  if (!lastError) return when;
  const error = `${ago(lastError.time)}: ${lastError.message}`;
  if (lastError.time >= (lastSuccess ?? 0)) return `${when}; failed ${error}`;
  const DAY = 86_400_000;
  return Date.now() - lastError.time < DAY ? `${when} (last error ${error})` : when;
}

function hintsFor({ hub, peers, jobs }: Found, named: boolean, many: boolean): string[] {
  const refs = [...new Set(peers.flatMap(({ diverged }) => diverged))];
  const option = named ? ` --hub ${hub.name}` : '';
  const lagging = peers.some(({ state }) => state !== 'ok' && state !== 'diverged');
  return [
    ...refs
      .slice(0, 3)
      .map(
        (ref) => `for '${shortRef(ref)}', run 'git relay pull' on it, or 'git relay resolve ${shortRef(ref)}${option}'`,
      ),
    ...(jobs.some(({ state }) => state === 'overdue')
      ? ["nothing seems to be running jobs; see 'git relay daemon status'"]
      : []),
    ...(lagging ? [`'git relay sync${many ? ' --all' : named ? ` ${hub.name}` : ''}' tries again`] : []),
  ];
}

function statusJson(found: Found, error: string | undefined): object {
  const times = ({ state, lastSuccess, lastError }: PeerStatus | BackupStatus): object => ({
    state,
    lastSuccess: isoTime(lastSuccess),
    lastError: lastError ? { time: isoTime(lastError.time), message: lastError.message } : null,
  });
  return {
    hub: found.hub.name,
    path: found.hub.gitDir,
    state: error === undefined ? overallState(found) : 'failing',
    error: error ?? null,
    peers: found.peers.map((peer) => ({ peer: peer.peer.alias, ...times(peer), diverged: peer.diverged })),
    backups: found.backups.map((backup) => ({ ...backup.source, host: backup.source.host ?? null, ...times(backup) })),
    jobs: found.jobs.map(jobJson),
    notCovered: found.gaps,
    repository: found.unsent ?? null,
  };
}
