import { Failure, hintsOf, messageOf } from '../../shared/errors/failure.ts';
import type { Config } from '../../shared/git/config.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import { describeRepository, type RepositoryDescription } from '../../shared/git/scripts.ts';
import { createHub } from '../../shared/hub/create.ts';
import { checkVersion, type Hub, openHub, reopen } from '../../shared/hub/hub.ts';
import { type Peer, writePeer } from '../../shared/hub/peers.ts';
import { requireSharedRoot } from '../../shared/hub/shared-root.ts';
import { peersForHosts } from '../../shared/peers/add.ts';
import { urlOnHost } from '../../shared/peers/create-repository.ts';
import { recordResults } from '../../shared/relay/record-results.ts';
import { emptyReport, type PeerReport, toPeerError } from '../../shared/relay/report.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { shellAccessTo } from '../../shared/transport/open.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';

export interface Wanted {
  readonly name: string;
  /** Where the hub is, or will be, on this machine. */
  readonly path: string;
  readonly hosts: readonly string[];
  /** Whether the user named the hosts. If not, one that lacks the hub is left alone. */
  readonly named: boolean;
  readonly config: Config;
}

interface Answer {
  readonly peer: Peer;
  readonly found?: RepositoryDescription | undefined;
  readonly error?: unknown;
}

/** Makes or completes a hub on this machine from the hosts that have it. */
export async function fillFromHosts(wanted: Wanted): Promise<{ hub: Hub; reports: PeerReport[] }> {
  const { name, path, config } = wanted;
  const existing = isGitDir(path) ? await openHub(path) : undefined;
  const asked = peersForHosts(wanted.hosts, existing?.peers ?? []);
  const answers = await withProgress(
    () => 'asking the hosts',
    () => Promise.all(asked.map((peer) => ask(peer, name, config))),
  );
  const holders = answers.flatMap(({ peer, found }) => (found ? [{ peer, found }] : []));
  const best = holders.find(({ found }) => found.roots.length > 0) ?? holders[0];
  if (!existing && !best) throw nobodyHas(name, answers);

  const remedy = 'name only the hosts that hold this project, with --host';
  for (const { peer, found } of holders) {
    checkVersion(`'${peer.url}'`, found.formatVersion);
    if (existing) await requireSharedRoot(found, `'${peer.url}'`, [existing], remedy);
    else if (found.roots.length > 0 && !found.roots.some((root) => best?.found.roots.includes(root))) {
      throw new Failure(`'${peer.url}' and '${best?.peer.url}' hold unrelated history`, remedy);
    }
  }
  if (!existing && best) await createHub(path, best.found.objectFormat, best.found.head);

  const bare = existing ?? (await openHub(path));
  for (const { peer, found, error } of answers) {
    if (found || error || wanted.named) await writePeer(bare, peer.alias, peer);
  }
  const hub = await reopen(bare);
  const down = answers
    .filter(({ error }) => error)
    .map(({ peer, error }) => ({ ...emptyReport(peer), error: toPeerError(error) }));
  await recordResults(hub, down);
  const peers = hub.peers.filter(({ alias }) => !down.some(({ peer }) => peer.alias === alias));
  const reports = await syncShowingProgress(hub, { peers, sends: false });

  const fromHolders = reports.filter((report) => holders.some(({ peer }) => peer.alias === report.peer.alias));
  if (!existing && fromHolders.every(({ error, refused }) => error || refused.length > 0)) {
    const reasons = fromHolders.map(
      ({ peer, error, refused }) => `${peer.alias}: ${error?.message ?? refused[0]?.reason}`,
    );
    throw new Failure(`could not get all of '${name}' from any host`, ...reasons, 'run the command again to go on');
  }
  return { hub, reports: [...reports, ...down] };
}

async function ask(peer: Peer, name: string, config: Config): Promise<Answer> {
  try {
    const url = await urlOnHost(peer.host ?? '', name, { config });
    const access = shellAccessTo(url, { config });
    return { peer: { ...peer, url }, found: access && (await describeRepository(access.shell, access.path)) };
  } catch (error) {
    return { peer, error };
  }
}

function nobodyHas(name: string, answers: readonly Answer[]): Failure {
  const reasons = answers.flatMap(({ peer, error }) =>
    error ? [`${peer.host}: ${messageOf(error)}`, ...hintsOf(error)] : [`${peer.host}: nothing at '${peer.url}'`],
  );
  return new Failure(`no host that answered has a hub '${name}'`, ...reasons);
}
