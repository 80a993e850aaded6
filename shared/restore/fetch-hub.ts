import { Failure, hintsOf, messageOf } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import type { Config } from '../git/config/config.ts';
import type { RepositoryDescription } from '../git/host-scripts/run-scripts.ts';
import { createHub } from '../hub/create.ts';
import { checkHubFormatVersion, type Hub, hubPath, openHub, reopenHub } from '../hub/hub.ts';
import type { HubName } from '../hub/name.ts';
import { writePeer } from '../hub/peers.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import { checkNewPeer } from '../peers/add.ts';
import { kindOf } from '../peers/kind-of.ts';
import type { SyncProgress } from '../relay/progress.ts';
import { recordResults } from '../relay/record-results.ts';
import { emptyReport, type PeerReport, toPeerError } from '../relay/report.ts';
import { syncWithPeers } from '../relay/sync.ts';
import { type HostAnswer, openHubIfPresent } from './ask-hosts.ts';

/** Options of `fetchHub`. */
export interface FetchHubOptions {
  /** Also makes a peer of each host that answered but has no such hub. Meant for hosts that the user has named. */
  readonly addsHostsWithoutHub?: boolean;
  readonly progress?: SyncProgress;
}

/** A hub that `fetchHub` has created or updated. */
export interface FetchedHub {
  readonly hub: Hub;
  /** A report for each of its peers, including those that could not be reached. */
  readonly reports: readonly PeerReport[];
}

/** The answer of a host that has the hub. */
interface HostWithHub extends HostAnswer {
  readonly repository: RepositoryDescription;
}

const UNRELATED_HINT = 'name only the hosts that hold this project, with --host';

/**
 * Creates the hub `name` on this machine unless it exists, adds the hosts in `answers` (from `askHostsForHub`) as its
 * private peers, and fetches from all of its peers. It sends nothing, and is safe to repeat after an interruption. It
 * does not install the hub's shims.
 *
 * Throws if the hosts hold unrelated projects, or if the hub is new and no host could send all of it.
 */
export async function fetchHub(
  name: HubName,
  answers: readonly HostAnswer[],
  config: Config,
  { addsHostsWithoutHub = false, progress }: FetchHubOptions = {},
): Promise<FetchedHub> {
  const hostsWithHub = answers.filter((answer): answer is HostWithHub => answer.repository !== undefined);
  const existingHub = await openHubIfPresent(name, config);
  if (existingHub) await requireSameProject(existingHub, hostsWithHub);
  const localHub = existingHub ?? (await createHubLike(hostsWithHub, hubPath(name, config)));
  if (!localHub) throw hubNotFoundError(name, answers);

  for (const { peer, repository, error, mayNeedEncryption } of answers) {
    if (!repository && !error && !addsHostsWithoutHub) continue;
    if (mayNeedEncryption) {
      reportWarning(
        `'${peer.host}' has not become a peer, since it may be meant for encrypted hubs only`,
        `add it with 'git hub peer add ${peer.alias} --host ${peer.host}', and '--encrypted' or '--no-encrypted'`,
      );
    } else {
      await writePeer(localHub, peer);
    }
  }
  const hub = await reopenHub(localHub);

  const failedReports = answers
    .filter(({ error }) => error)
    .map(({ peer, error }) => ({ ...emptyReport(peer), error: toPeerError(error) }));
  await recordResults(hub, failedReports);
  const failedAliases = new Set(failedReports.map(({ peer }) => peer.alias));
  const peers = hub.peers.filter(({ alias }) => !failedAliases.has(alias));
  const reports = await syncWithPeers(hub, { peers, sends: false, progress });

  if (!existingHub) requireOneCompleteFetch(name, hostsWithHub, reports);
  return { hub, reports: [...reports, ...failedReports] };
}

/** Throws if a host's hub has a newer format than we can read, or shares no root commit with this machine's hub. */
async function requireSameProject(hub: Hub, hosts: readonly HostWithHub[]): Promise<void> {
  for (const { peer, repository } of hosts) {
    checkHubFormatVersion(`'${peer.url}'`, repository.formatVersion);
    if (kindOf(peer).isEncrypted) await checkNewPeer(hub, peer);
    else await requireSharedRoot(repository, `'${peer.url}'`, [hub], UNRELATED_HINT);
  }
}

/**
 * Creates an empty hub with the object format and HEAD of the first host that has commits. Returns undefined if there
 * is no host. Throws if a host's hub has a newer format than we can read, or shares no root commit with that host's.
 */
async function createHubLike(hosts: readonly HostWithHub[], path: string): Promise<Hub | undefined> {
  const model = hosts.find(({ repository }) => repository.roots.length > 0) ?? hosts[0];
  if (!model) return undefined;
  for (const { peer, repository } of hosts) {
    checkHubFormatVersion(`'${peer.url}'`, repository.formatVersion);
    const { roots } = repository;
    if (roots.length > 0 && !roots.some((root) => model.repository.roots.includes(root))) {
      throw new Failure(`'${peer.url}' and '${model.peer.url}' hold unrelated history`, UNRELATED_HINT);
    }
  }
  await createHub(path, model.repository.objectFormat, model.repository.head);
  return openHub(path);
}

function requireOneCompleteFetch(name: string, hosts: readonly HostWithHub[], allReports: readonly PeerReport[]): void {
  const aliases = new Set(hosts.map(({ peer }) => peer.alias));
  const reports = allReports.filter(({ peer }) => aliases.has(peer.alias));
  if (reports.some(({ error, refused }) => !error && refused.length === 0)) return;
  const reasons = reports.map(({ peer, error, refused }) => `${peer.alias}: ${error?.message ?? refused[0]?.reason}`);
  throw new Failure(`could not get all of '${name}' from any host`, ...reasons, 'run the command again to continue');
}

function hubNotFoundError(name: string, answers: readonly HostAnswer[]): Failure {
  const hints: string[] = [];
  for (const { peer, error } of answers) {
    if (error) hints.push(`${peer.host}: ${messageOf(error)}`, ...hintsOf(error));
    else hints.push(`${peer.host}: nothing at '${peer.url}'`);
  }
  return new Failure(`no host that answered has a hub '${name}'`, ...hints);
}
