import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { fromCwd } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { type Config, lastValue, readConfig, subsections, valuesOf } from '../git/config.ts';
import { commitsOnlyIn, existingObjects, rootCommits } from '../git/objects.ts';
import { headRef, type Oid, type Refs, readRefs } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import type { WorkingRepository } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { type NameLimits, nameForFolder } from '../hub/name.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { mainFolder, sourcesOf } from '../hub/sources.ts';
import { kindOf, shellAccessToPeer } from '../peers/kind-of.ts';
import { askForHubFacts, type HostHubFacts, RECENT_DIGITS } from './host-hub-facts.ts';
import { type JoinVerdict, joinVerdict, REASONS_NOT_TO_JOIN } from './join-rule.ts';

/** A hub on a host, as the last scan saw it. */
export interface ScannedHub extends HostHubFacts {
  readonly roots: readonly Oid[];
}

export function isNamedAfter(hubName: string, folder: string, limits: NameLimits): boolean {
  return basename(hubName) === nameForFolder(basename(folder), limits);
}

export function publicPeersOf(hub: Hub): string[] {
  return hub.peers.filter((peer) => !kindOf(peer).isPrivate).map(({ alias }) => alias);
}

/** Applies the join rule to a hub on this machine. */
export async function judgeHub(repository: WorkingRepository, hub: Hub): Promise<JoinVerdict> {
  const [config, roots, hubRoots] = await Promise.all([
    readConfig(repository),
    rootCommits(repository),
    rootCommits(hub),
  ]);
  const remotes = remoteUrls(repository, config);
  const sources = sourcesOf(hub);
  const others = sources.filter(({ host, path }) => host || (path !== mainFolder(repository) && existsSync(path)));
  const sharesRoot = roots.some((root) => hubRoots.includes(root));
  const isPeer = hub.peers.some(({ url }) => url !== undefined && remotes.includes(url));
  return joinVerdict({
    isLinked:
      remotes.includes(hub.gitDir) || sources.some(({ name }) => name === lastValue(config, 'relay.backupName')),
    hasPublicPeers: publicPeersOf(hub).length > 0,
    isInUse: others.length > 0,
    isEmpty: roots.length === 0 || hubRoots.length === 0,
    sharesRoot,
    sharesMainBranch: sharesRoot && (isPeer || (await sharesMainBranch(repository, hub))),
  });
}

/** Applies the join rule to a hub on a host. `backupName` is the repository's earlier one, if it has just got a new one. */
export async function judgeScannedHub(
  repository: WorkingRepository,
  hub: ScannedHub & { readonly url?: string | undefined },
  backupName?: string,
): Promise<JoinVerdict> {
  const [config, roots, refs] = await Promise.all([
    readConfig(repository),
    rootCommits(repository),
    readRefs(repository),
  ]);
  const isBehind = hub.recent.includes(refs.get(hub.head)?.slice(0, RECENT_DIGITS) ?? '');
  return joinVerdict({
    isLinked:
      remoteUrls(repository, config).includes(hub.url ?? '') ||
      hub.backups.some((name) => name === backupName || name === lastValue(config, 'relay.backupName')),
    hasPublicPeers: hub.hasPublicPeers,
    isInUse: false,
    isEmpty: roots.length === 0 || hub.roots.length === 0,
    sharesRoot: roots.some((root) => hub.roots.includes(root)),
    sharesMainBranch: isBehind || (await containsAll(repository, refs, hub.tips)),
  });
}

/** Applies the join rule to the repository that a host already has, before it becomes a peer. */
export async function judgeNewPeer(
  repository: WorkingRepository,
  hub: Hub,
  peer: Peer,
  backupName?: string,
): Promise<JoinVerdict> {
  const access = shellAccessToPeer(hub, peer);
  if (!access) return 'joins';
  return judgeScannedHub(
    repository,
    { ...(await askForHubFacts(access.shell, access.path)), url: peer.url },
    backupName,
  );
}

/** The error for a host whose hub the rule has turned down. */
export function hostRefusal(hub: Hub, peer: Peer, verdict: Exclude<JoinVerdict, 'joins'>): Failure {
  return new Failure(
    `'${peer.url}' ${REASONS_NOT_TO_JOIN[verdict]}, so it was not made a peer`,
    `if it is this project's, run 'git hub init ${hub.name} --host ${peer.host}'`,
    `if not, use another name there: 'git hub peer add ${peer.alias} --host ${peer.host} --name <hub>'`,
  );
}

async function sharesMainBranch(repository: Repository, hub: Hub): Promise<boolean> {
  const [ours, theirs, head = `${HEADS}main`] = await Promise.all([readRefs(repository), readRefs(hub), headRef(hub)]);
  const hubTips = [...theirs]
    .filter(([ref]) => ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, 'refs/') === head)
    .map(([, oid]) => oid);
  const ourTip = ours.get(head);
  return (await containsAll(repository, ours, hubTips)) || containsAll(hub, theirs, ourTip ? [ourTip] : []);
}

async function containsAll(repository: Repository, refs: Refs, commits: readonly Oid[]): Promise<boolean> {
  if (commits.length === 0 || (await existingObjects(repository, commits)).length < commits.length) return false;
  return (await commitsOnlyIn(repository, commits, new Set(refs.values()))).length === 0;
}

/** Each URL as it is written, and as a real path if it is one. */
function remoteUrls(repository: WorkingRepository, config: Config): string[] {
  return subsections(config, 'remote')
    .flatMap((remote) => valuesOf(config, `remote.${remote}.url`))
    .flatMap((url) => {
      const path = url.startsWith('~/') ? fromCwd(url) : resolve(repository.root, url.replace(/^file:\/\//, ''));
      return [url, unlessMissing(() => realpathSync(path)) ?? url];
    });
}
