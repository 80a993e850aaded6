import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { mainFolder, sourcesOf } from '../backup/sources.ts';
import { fromCwd } from '../config/paths.ts';
import { type Config, lastValue, readConfig, subsections, valuesOf } from '../git/config.ts';
import { commitsOnlyIn, present, rootCommits } from '../git/objects.ts';
import { headRef, type Oid, type Refs, readRefs } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import type { WorkingRepository } from '../git/working.ts';
import { unlessMissing } from '../store/files.ts';
import type { Hub } from './hub.ts';
import { type JoinVerdict, joinVerdict } from './join-rule.ts';
import { type NameLimits, nameForFolder } from './name.ts';
import { HEADS } from './refnames.ts';

/** A hub on a host, as the last scan saw it. */
export interface ScannedHub {
  readonly roots: readonly Oid[];
  /** The tips of its main branch, shared and in backups. */
  readonly tips: readonly Oid[];
  readonly hasPublicPeers: boolean;
}

export function isNamedAfter(hubName: string, folder: string, limits: NameLimits): boolean {
  return basename(hubName) === nameForFolder(basename(folder), limits);
}

export function publicPeersOf(hub: Hub): string[] {
  return hub.peers.filter((peer) => !peer.private).map(({ alias }) => alias);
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

/** Applies the join rule to a hub on a host, without the network. */
export async function judgeScannedHub(repository: WorkingRepository, hub: ScannedHub): Promise<JoinVerdict> {
  const roots = await rootCommits(repository);
  return joinVerdict({
    isLinked: false,
    hasPublicPeers: hub.hasPublicPeers,
    isInUse: false,
    isEmpty: hub.roots.length === 0,
    sharesRoot: roots.some((root) => hub.roots.includes(root)),
    sharesMainBranch: await containsAll(repository, await readRefs(repository), hub.tips),
  });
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
  if (commits.length === 0 || (await present(repository, commits)).length < commits.length) return false;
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
