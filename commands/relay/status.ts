import pLimit from 'p-limit';
import { type Gap, gapsOf } from '../../shared/backup/gaps.ts';
import { placeOf } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { withTilde } from '../../shared/config/paths.ts';
import { Exit, worst } from '../../shared/errors/failure.ts';
import { shortRef } from '../../shared/git/refs.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { takeSnapshot } from '../../shared/git/snapshot.ts';
import { usesHub } from '../../shared/hub/context.ts';
import { describeJob } from '../../shared/jobs/jobs.ts';
import { describeSchedule, jobJson } from '../../shared/jobs/status.ts';
import { stateLabel } from '../../shared/relay/print.ts';
import {
  type BackupStatus,
  type HubStatus,
  overallState,
  type PeerStatus,
  statusOf,
} from '../../shared/relay/status.ts';
import { hint, type Line, sayJson, table } from '../../shared/terminal/output.ts';
import { page } from '../../shared/terminal/pager.ts';
import { some, toned } from '../../shared/terminal/text.ts';
import { ago, isoTime } from '../../shared/time/duration.ts';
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
    const { context, hubs, named, code } = await chooseHubs(values, 'all');
    const all = await pLimit(8).map(hubs, async (hub) => {
      const repository = usesHub(context, hub.gitDir) ? context.repository : undefined;
      const [snapshot, found] = await Promise.all([
        repository && takeSnapshot(runScriptHere, repository.commonDir),
        statusOf(hub),
      ]);
      return {
        ...found,
        gaps: await gapsOf(hub, found.refs),
        unsent: repository && (await unsentWork(repository, snapshot, found)),
      };
    });
    if (values.json) sayJson(all.map(statusJson));
    else {
      await page(all.flatMap((found, index) => [...(index > 0 ? [[]] : []), ...statusLines(found)]));
      hint(...new Set(all.flatMap((found) => hintsFor(found, named, hubs.length > 1))));
    }
    return worst([code, all.every((found) => overallState(found) === 'ok') ? Exit.done : Exit.partly]);
  },
});

type Found = HubStatus & { readonly gaps: readonly Gap[]; readonly unsent: Unsent | undefined };

function statusLines({ hub, peers, backups, jobs, gaps, unsent }: Found): Line[] {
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
    [toned('bold', hub.name), toned('dim', ` ${withTilde(hub.gitDir)}`)],
    ...table(rows, '  '),
    ...(peers.length === 0 ? [['  ', toned('warn', 'no peers: the hub is on this machine alone')]] : []),
    ...gaps.map(({ message }) => ['  ', toned('warn', 'not covered: '), message]),
    ...(unsent ? describeUnsent(unsent).map((text) => ['  ', text]) : []),
  ];
}

function peerDetail(peer: PeerStatus): string {
  const waiting = peer.state === 'diverged' && !peer.lastError ? `${some(peer.diverged.map(shortRef))}; ` : '';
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

function statusJson(found: Found): object {
  const times = ({ state, lastSuccess, lastError }: PeerStatus | BackupStatus): object => ({
    state,
    lastSuccess: isoTime(lastSuccess),
    lastError: lastError ? { time: isoTime(lastError.time), message: lastError.message } : null,
  });
  return {
    hub: found.hub.name,
    path: found.hub.gitDir,
    state: overallState(found),
    peers: found.peers.map((peer) => ({ peer: peer.peer.alias, ...times(peer), diverged: peer.diverged })),
    backups: found.backups.map((backup) => ({ ...backup.source, host: backup.source.host ?? null, ...times(backup) })),
    jobs: found.jobs.map(jobJson),
    notCovered: found.gaps,
    repository: found.unsent ?? null,
  };
}
