import { installShims } from '../../hooks/install.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { describeBackup } from '../../shared/backup/describe.ts';
import { repeatIfContested } from '../../shared/backup/with-relay.ts';
import { Failure } from '../../shared/errors/failure.ts';
import type { Config } from '../../shared/git/config.ts';
import { repositoryAt } from '../../shared/git/working.ts';
import { type Hub, openHub } from '../../shared/hub/hub.ts';
import { writePeer } from '../../shared/hub/peers.ts';
import { writeJob } from '../../shared/jobs/jobs.ts';
import type { JobInterval } from '../../shared/jobs/schedule.ts';
import { checkNewPeer, peersForHosts } from '../../shared/peers/add.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import { problemOf } from '../../shared/relay/describe.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { syncWithPeers } from '../../shared/relay/sync.ts';
import { hostRefusal, judgeNewPeer } from '../../shared/setup/join-hub.ts';
import { withNamedLock } from '../../shared/store/named-lock.ts';
import { whereIs } from './found.ts';
import { link } from './link.ts';
import type { Pairing } from './pairing.ts';

export interface Terms {
  readonly config: Config;
  /** Each hub gets a private peer on these. */
  readonly hosts: readonly string[];
  readonly rhythm: JobInterval | undefined;
}

export interface Adopted {
  readonly hub: string;
  /** `partly`: the hub has the backup, and a peer does not. */
  readonly state: 'ok' | 'partly' | 'failed';
  readonly detail: string;
  readonly hints: readonly string[];
}

/** Gives one repository its hub, its first backup, and whatever else was asked for. */
export function adoptOne(pairing: Pairing, terms: Terms): Promise<Adopted> {
  return withNamedLock(whereIs(pairing.found), () => adoptLocked(pairing, terms));
}

async function adoptLocked(pairing: Pairing, { config, hosts, rhythm }: Terms): Promise<Adopted> {
  const { source, path } = await link(pairing, config);
  // Without the repository's own settings: a repository that was merely found chooses no program for us to run.
  const made = await openHub(path);
  await installShims(made);
  const taken = await backUp(made, source);
  if (rhythm) await writeJob(made, { source }, rhythm);

  const refusals = await addHosts(made, pairing, hosts);
  const problems = refusals.map(({ message }) => message);
  const hub = hosts.length > 0 || pairing.match?.host ? await openHub(path) : made;
  const peers = privatePeersOf(hub);
  const passOn = async (): Promise<PeerReport[]> => (peers.length > 0 ? syncWithPeers(hub, { peers }) : []);
  const { backup, reports } = await repeatIfContested(hub, { backup: taken, reports: await passOn() }, passOn);
  const { refs, incomplete } = backup;
  for (const report of reports) {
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

/** Returns why a host could not be added. */
async function addHosts(hub: Hub, { found, match, joins }: Pairing, hosts: readonly string[]): Promise<Failure[]> {
  const home = joins ? match?.host : undefined;
  const refusals: Failure[] = [];
  for (const peer of peersForHosts([...(home ? [home] : []), ...hosts], hub.peers)) {
    try {
      const checked = await checkNewPeer(hub, { ...peer, name: peer.host === home ? match?.name : undefined });
      // A repository on a host never pushes to its hub, so it cannot mix its branches with another project's.
      const repository =
        checked.created || checked.unreachable || found.host ? undefined : await repositoryAt(found.path);
      const verdict = repository ? await judgeNewPeer(repository, hub, checked.peer) : 'joins';
      if (verdict === 'public' || verdict === 'forked') throw hostRefusal(hub, checked.peer, verdict);
      await writePeer(hub, peer.alias, checked.peer);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      refusals.push(new Failure(`${peer.alias}: ${error.message}`, ...error.hints));
    }
  }
  return refusals;
}
