import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { resolveFromCwd } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { type Config, lastValue, readConfig, subsections, valuesOf } from '../git/config/config.ts';
import type { Repository } from '../git/exec/run.ts';
import { commitsOnlyIn, rootCommits } from '../git/objects/history-queries.ts';
import { existingObjects } from '../git/objects/object-store.ts';
import { type Oid, type Refs, readHeadRef, readRefs } from '../git/refs/refs.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
import type { Hub } from '../hub/hub.ts';
import { hubNameForFolder, type NameLimits } from '../hub/name.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { mainFolder, sourcesOf } from '../hub/sources.ts';
import { kindOf, shellAccessToPeer } from '../peers/kind-of.ts';
import { type HostHubSummary, RECENT_ID_LENGTH, readHostHubSummary } from './host-hub-summary.ts';
import { type JoinRefusal, type JoinVerdict, joinVerdict, REASONS_NOT_TO_JOIN } from './join-rule.ts';

// Gathers the input of the join rule (see join-rule.ts) for a hub on this machine or on a host, and applies the rule.

/** A hub on a host, as a scan describes it. */
export interface ScannedHub extends HostHubSummary {
  readonly roots: readonly Oid[];
}

/** Checks whether the last part of a hub's name is the name that a repository in `folder` would give its hub. */
export function isNamedAfter(hubName: string, folder: string, limits: NameLimits): boolean {
  return basename(hubName) === hubNameForFolder(basename(folder), limits);
}

/** Returns the aliases of the hub's public peers. */
export function publicPeersOf(hub: Hub): string[] {
  return hub.peers.filter((peer) => !kindOf(peer).isPrivate).map(({ alias }) => alias);
}

/** Decides whether a repository may join a hub on this machine. */
export async function joinVerdictForLocalHub(repository: WorkingRepository, hub: Hub): Promise<JoinVerdict> {
  const [config, roots, hubRoots] = await Promise.all([
    readConfig(repository),
    rootCommits(repository),
    rootCommits(hub),
  ]);
  const remoteUrls = remoteUrlsOf(repository, config);
  const sources = sourcesOf(hub);
  const backupName = lastValue(config, 'relay.backupName');
  // A source on another machine is assumed to exist still.
  const otherSources = sources.filter(
    ({ host, path }) => host || (path !== mainFolder(repository) && existsSync(path)),
  );
  const sharesRoot = roots.some((root) => hubRoots.includes(root));
  const hasPeerAsRemote = hub.peers.some(({ url }) => url !== undefined && remoteUrls.includes(url));
  return joinVerdict({
    isLinked: remoteUrls.includes(hub.gitDir) || sources.some(({ name }) => name === backupName),
    hasPublicPeers: publicPeersOf(hub).length > 0,
    isInUse: otherSources.length > 0,
    isEmpty: roots.length === 0 || hubRoots.length === 0,
    sharesRoot,
    sharesMainBranch: sharesRoot && (hasPeerAsRemote || (await sharesMainBranch(repository, hub))),
  });
}

/**
 * Decides whether a repository may join a hub on a host. If the repository has just been given a new backup name, pass
 * the old one as `earlierBackupName`, so that its backup on the host is recognised.
 */
export async function joinVerdictForScannedHub(
  repository: WorkingRepository,
  hub: ScannedHub & { readonly url?: string | undefined },
  earlierBackupName?: string,
): Promise<JoinVerdict> {
  const [config, roots, refs] = await Promise.all([
    readConfig(repository),
    rootCommits(repository),
    readRefs(repository),
  ]);
  const isRemote = remoteUrlsOf(repository, config).includes(hub.url ?? '');
  const backupNames = [earlierBackupName, lastValue(config, 'relay.backupName')];
  const mainTip = refs.get(hub.head);
  const hubContainsMainTip = mainTip !== undefined && hub.recent.includes(mainTip.slice(0, RECENT_ID_LENGTH));
  return joinVerdict({
    isLinked: isRemote || hub.backups.some((name) => backupNames.includes(name)),
    hasPublicPeers: hub.hasPublicPeers,
    // A hub on a host is meant to hold the backups of several machines.
    isInUse: false,
    isEmpty: roots.length === 0 || hub.roots.length === 0,
    sharesRoot: roots.some((root) => hub.roots.includes(root)),
    sharesMainBranch: hubContainsMainTip || (await containsAll(repository, refs, hub.tips)),
  });
}

/**
 * Decides whether the hub that a host already has may become a peer of the repository's hub. A peer without shell
 * access cannot be examined, and is accepted. For `earlierBackupName`, see `joinVerdictForScannedHub`.
 */
export async function joinVerdictForNewPeer(
  repository: WorkingRepository,
  hub: Hub,
  peer: Peer,
  earlierBackupName?: string,
): Promise<JoinVerdict> {
  const access = shellAccessToPeer(hub, peer);
  if (!access) return 'joins';
  const summary = await readHostHubSummary(access.shell, access.path);
  return joinVerdictForScannedHub(repository, { ...summary, url: peer.url }, earlierBackupName);
}

/** Returns the error to throw when the join rule keeps a host's hub from becoming a peer. */
export function hostHubRefusedError(hub: Hub, peer: Peer, verdict: JoinRefusal): Failure {
  return new Failure(
    `'${peer.url}' ${REASONS_NOT_TO_JOIN[verdict]}, so it was not made a peer`,
    `if it is this project's, run 'git hub init ${hub.name} --host ${peer.host}'`,
    `if not, use another name there: 'git hub peer add ${peer.alias} --host ${peer.host} --name <hub>'`,
  );
}

/**
 * Checks whether the repository contains the hub's main branch, with its tips in all backups, or the other way round.
 */
async function sharesMainBranch(repository: Repository, hub: Hub): Promise<boolean> {
  const [refs, hubRefs, mainBranch = `${HEADS}main`] = await Promise.all([
    readRefs(repository),
    readRefs(hub),
    readHeadRef(hub),
  ]);
  const hubTips = [...hubRefs]
    .filter(([ref]) => ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, 'refs/') === mainBranch)
    .map(([, oid]) => oid);
  if (await containsAll(repository, refs, hubTips)) return true;
  const tip = refs.get(mainBranch);
  return tip !== undefined && containsAll(hub, hubRefs, [tip]);
}

/** Checks whether every one of the commits is reachable from `refs`. Returns false if there are no commits. */
async function containsAll(repository: Repository, refs: Refs, commits: readonly Oid[]): Promise<boolean> {
  if (commits.length === 0) return false;
  const present = await existingObjects(repository, commits);
  if (present.length < commits.length) return false;
  const unreachable = await commitsOnlyIn(repository, commits, new Set(refs.values()));
  return unreachable.length === 0;
}

/**
 * Returns the URLs of all remotes. One that names an existing path is also included as that path, with links resolved.
 */
function remoteUrlsOf(repository: WorkingRepository, config: Config): string[] {
  const urls = subsections(config, 'remote').flatMap((remote) => valuesOf(config, `remote.${remote}.url`));
  const realPaths = urls.map((url) => {
    const path = url.startsWith('~/') ? resolveFromCwd(url) : resolve(repository.root, url.replace(/^file:\/\//, ''));
    return unlessMissing(() => realpathSync(path));
  });
  return [...urls, ...realPaths.filter((path) => path !== undefined)];
}
