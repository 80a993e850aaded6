import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digestsIn, readBackupStates } from '../../../shared/backup/state/store.ts';
import { findUncommittedWork, type KnownSnapshots } from '../../../shared/backup/uncommitted-work.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import { readConfig, valuesOf } from '../../../shared/git/config/config.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { listRepository, type RepositoryListing, tipsOf } from '../../../shared/git/host-scripts/list-repository.ts';
import { runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import { commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { findLfsContentIds } from '../../../shared/git/objects/lfs-pointers.ts';
import { peelTags } from '../../../shared/git/objects/peel-tags.ts';
import { type Oid, readRefs, shortOid, shortRef } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lfsRelativePath } from '../../../shared/lfs/hub-store.ts';
import { missingLfsIds, usesLfs } from '../../../shared/lfs/inventory.ts';
import type { ScannedRepository } from '../discovery/scanned-repository.ts';
import { findKnownCopies, type KnownCopies, type ListedRepository } from './known-copies.ts';
import { lastTipsOnPeers, removeLfsIdsOnPeers } from './peer-contents.ts';
import type { UnsavedWork } from './unsaved-work.ts';

/** History that has been checked: each commit under these tips is either saved, or reported as unsaved. */
export interface CheckedHistory {
  /** The repository that has the commits. */
  readonly gitDir: string;
  readonly tips: readonly Oid[];
}

/** The unsaved work in a repository, with what the later check of its hubs needs to know. */
export interface CheckedRepository extends CheckedHistory {
  readonly unsaved: UnsavedWork;
  /** The hubs among its remotes. */
  readonly hubs: readonly Hub[];
}

type NamedTip = readonly [name: string, tip: Oid];

/** Finds the work in a repository and its worktrees that has no copy off this machine. */
export async function checkRepository(scanned: ScannedRepository, gitDir: string): Promise<CheckedRepository> {
  const { path, kind } = scanned;
  const [listing, config] = await Promise.all([
    listRepository(runScriptHere, gitDir),
    readConfig({ gitDir, workTree: gitDir }),
  ]);
  if (!listing) throw new Failure('it is no longer a repository');
  if (listing.hasUnlistedRefs) throw new Failure('git cannot list all of its refs');
  const listed = { path, listing, config };
  const copies = await findKnownCopies(listed);
  const hubs = copies.hubs.map(({ hub }) => hub);

  // A peer that is ahead of the repository has its commits under tips that only the hub has, so git reads both.
  const [firstHub] = hubs;
  const repository = { gitDir, workTree: gitDir, ...(firstHub && { alternate: join(firstHub.gitDir, 'objects') }) };
  const history = await findUnsavedHistory(repository, listing, copies);
  const worktrees = await findUncommittedWork(
    gitDir,
    [path, ...scanned.worktrees],
    config,
    snapshotsOffMachine(copies),
  );

  const unsaved: UnsavedWork = {
    path,
    kind,
    hub: scanned.hub,
    ...history,
    attic: 0,
    lfs: await countUnsavedLfsObjects(repository, listed, copies),
    changed: worktrees.reduce((sum, { changed }) => sum + changed, 0),
    untracked: worktrees.reduce((sum, { untracked }) => sum + untracked, 0),
    worktrees,
    localCopies: copies.localCopies,
  };
  return { unsaved, gitDir, tips: [...tipsOf(listing), ...copies.remoteTips], hubs };
}

/** Returns the snapshots that a peer off this machine had at its last sync, with the LFS content that they need. */
function snapshotsOffMachine({ hubs: [first] }: KnownCopies): KnownSnapshots | undefined {
  if (!first) return undefined;
  const { hub, peers } = first;
  const digests = async (): Promise<Set<string>> => {
    const tipsOnPeers = new Set(lastTipsOnPeers(peers));
    const states = (await readBackupStates(hub, await readRefs(hub))).filter(({ oid }) => tipsOnPeers.has(oid));
    if (!usesLfs(hub)) return digestsIn(states);
    const worktrees = states.flatMap(({ state }) => state.repository.worktrees);
    const saved = new Set<string>();
    for (const { snapshot, head, digest } of worktrees.flatMap(({ uncommitted }) => uncommitted ?? [])) {
      const lfsIds = await findLfsContentIds(hub, [snapshot], head ? [head] : []);
      await removeLfsIdsOnPeers(lfsIds, hub, peers);
      if (lfsIds.size === 0) saved.add(digest);
    }
    return saved;
  };
  return { hub, digests };
}

/** Finds the commits, refs and stash entries that no remote or peer off this machine is known to have. */
async function findUnsavedHistory(
  repository: Repository,
  listing: RepositoryListing,
  copies: KnownCopies,
): Promise<Pick<UnsavedWork, 'commits' | 'refs' | 'otherRefs' | 'stashes'>> {
  const savedTips = new Set([...copies.remoteTips, ...copies.hubs.flatMap(({ peers }) => lastTipsOnPeers(peers))]);
  const findUnsavedCommits = async (tips: readonly Oid[]): Promise<Set<Oid>> => {
    const tipsToCheck = new Set(tips.filter((tip) => !savedTips.has(tip)));
    return new Set(tipsToCheck.size > 0 ? await commitsOnlyIn(repository, tipsToCheck, savedTips) : []);
  };

  const namedTips = listNamedTips(listing);
  const unsavedCommits = await findUnsavedCommits(namedTips.map(([, tip]) => tip));
  const unsavedStashCommits = await findUnsavedCommits(listing.stash.map(({ oid }) => oid));

  const tagsToCheck = [...listing.refs].filter(([ref, tip]) => ref.startsWith('refs/tags/') && !savedTips.has(tip));
  const tagTips = tagsToCheck.map(([, tip]) => tip);
  const tagTargets = await peelTags(repository, tagTips);
  const tagsOfSavedCommits = tagsToCheck.filter(([, tip]) => {
    const target = tagTargets.get(tip);
    return target !== undefined && !unsavedCommits.has(target);
  });
  // git keeps no record of a remote's tags. So if there is a remote, a tag counts as saved when its commit is.
  const unsavedTags = copies.remoteTips.length > 0 ? [] : tagsOfSavedCommits;
  const unsavedNonCommits = [...listing.nonCommits].filter(([, oid]) => !savedTips.has(oid));

  return {
    commits: unsavedCommits.size,
    refs: namedTips.filter(([, tip]) => unsavedCommits.has(tagTargets.get(tip) ?? tip)).map(([name]) => name),
    otherRefs: [...unsavedTags, ...unsavedNonCommits].map(([ref]) => shortRef(ref)),
    stashes: listing.stash.filter(({ oid }) => unsavedStashCommits.has(oid)).length,
  };
}

/** Returns every tip of a repository apart from its stash entries, each with the name to show for it. */
function listNamedTips({ refs, otherRefs, detached }: RepositoryListing): NamedTip[] {
  return [
    ...[...refs].map(([ref, tip]): NamedTip => [shortRef(ref), tip]),
    ...[...otherRefs].map(([nameInBackup, tip]): NamedTip => [nameInBackup.replace(/^other\//, 'refs/'), tip]),
    ...[...detached.values()].map((tip): NamedTip => [`detached at ${shortOid(tip)}`, tip]),
  ];
}

/** Counts the LFS objects of the history that are on this machine, and that no remote or peer is known to have. */
async function countUnsavedLfsObjects(
  repository: Repository,
  { listing, config }: ListedRepository,
  copies: KnownCopies,
): Promise<number> {
  const storageFolders = ['lfs', ...valuesOf(config, 'lfs.storage')];
  const objectFolders = storageFolders.map((folder) => resolve(repository.gitDir, folder, 'objects'));
  const hubsWithLfs = copies.hubs.filter(({ hub }) => usesLfs(hub));
  const hasLfsObjects = objectFolders.some((folder) => listIfPresent(folder).length > 0);
  if (!hasLfsObjects && hubsWithLfs.length === 0) return 0;

  const lfsIds = await findLfsContentIds(repository, tipsOf(listing), copies.tipsWithSavedLfs);
  for (const { hub, peers } of hubsWithLfs) await removeLfsIdsOnPeers(lfsIds, hub, peers);
  const isOnThisMachine = (id: string): boolean =>
    objectFolders.some((folder) => existsSync(join(folder, lfsRelativePath(id)))) ||
    hubsWithLfs.some(({ hub }) => missingLfsIds(hub, [id]).length === 0);
  return [...lfsIds].filter(isOnThisMachine).length;
}
