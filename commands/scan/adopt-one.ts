import { installShims } from '../../hooks/install.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { describeBackup } from '../../shared/backup/describe.ts';
import { lookAt, registerRemoteSource } from '../../shared/backup/remote-source.ts';
import { registerSource, type Source } from '../../shared/backup/sources.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { type Config, readConfig } from '../../shared/git/config.ts';
import { repositoryAt } from '../../shared/git/working.ts';
import { peersForHosts, vet } from '../../shared/hub/add-peer.ts';
import { linkedHubPath } from '../../shared/hub/context.ts';
import { createHub } from '../../shared/hub/create.ts';
import { type Hub, hubPath, openHub } from '../../shared/hub/hub.ts';
import { initHub } from '../../shared/hub/init.ts';
import { writePeer } from '../../shared/hub/peers.ts';
import { writeJob } from '../../shared/jobs/jobs.ts';
import type { Rhythm } from '../../shared/jobs/schedule.ts';
import { problemOf } from '../../shared/relay/describe.ts';
import { relay } from '../../shared/relay/relay.ts';
import type { Pairing } from './pairing.ts';

export interface Terms {
  readonly config: Config;
  /** Each hub gets a private peer on these. */
  readonly hosts: readonly string[];
  readonly rhythm: Rhythm | undefined;
}

export interface Adopted {
  readonly hub: string;
  /** `partly`: the hub has the backup, and a peer does not. */
  readonly state: 'ok' | 'partly' | 'failed';
  readonly detail: string;
  readonly hints: readonly string[];
}

/** Gives one repository its hub, its first backup, and whatever else was asked for. */
export async function adoptOne(pairing: Pairing, { config, hosts, rhythm }: Terms): Promise<Adopted> {
  const { source, path } = await link(pairing, config);
  // Without the repository's own settings: a repository that was merely found chooses no program for us to run.
  const made = await openHub(path);
  await installShims(made);
  const { refs, incomplete } = await backUp(made, source);
  if (rhythm) await writeJob(made, { source }, rhythm);

  const refusals = await addHosts(made, pairing, hosts);
  const problems = refusals.map(({ message }) => message);
  const hub = hosts.length > 0 || pairing.match?.host ? await openHub(path) : made;
  const peers = hub.peers.filter((peer) => peer.private);
  for (const report of peers.length > 0 ? await relay(hub, { peers }) : []) {
    if (problemOf(report)) problems.push(`${report.peer.alias}: ${problemOf(report)}`);
  }
  if (incomplete) return { hub: hub.name, state: 'failed', detail: incomplete.message, hints: incomplete.hints };
  const saved = refs.size > 0 ? `backed up ${describeBackup(refs.keys())}` : 'no commits to back up yet';
  return {
    hub: hub.name,
    state: problems.length > 0 ? 'partly' : 'ok',
    detail: [saved, ...problems].join('; '),
    hints: refusals.flatMap(({ hints }) => hints),
  };
}

async function link({ found, name }: Pairing, config: Config): Promise<{ source: Source; path: string }> {
  if (found.host) {
    const remote = await lookAt({ host: found.host, path: found.path }, config);
    const path = hubPath(name, config);
    await createHub(path, remote.found.objectFormat, remote.found.head);
    return { path, source: await registerRemoteSource(await openHub(path), remote) };
  }
  const repository = await repositoryAt(found.path);
  if (!repository) throw new Failure('it is no longer a repository');
  const own = (await readConfig(repository)).filter(
    ({ scope, key }) => scope === 'local' && /^(remote\.|relay\.backupname$)/.test(key),
  );
  const { hub } = await initHub(repository, [...config, ...own], linkedHubPath(repository, own) ? undefined : name);
  return { path: hub.gitDir, source: await registerSource(hub, repository) };
}

/** Returns why a host could not be added. */
async function addHosts(hub: Hub, { match, joins }: Pairing, hosts: readonly string[]): Promise<Failure[]> {
  const home = joins ? match?.host : undefined;
  const refusals: Failure[] = [];
  for (const peer of peersForHosts([...(home ? [home] : []), ...hosts], hub.peers)) {
    try {
      await writePeer(
        hub,
        peer.alias,
        (await vet(hub, { ...peer, name: peer.host === home ? match?.name : undefined })).peer,
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      refusals.push(new Failure(`${peer.alias}: ${error.message}`, ...error.hints));
    }
  }
  return refusals;
}
