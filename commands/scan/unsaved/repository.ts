import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { uncommittedWork } from '../../../shared/backup/worktrees.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import { readConfig, valuesOf } from '../../../shared/git/config.ts';
import { lfsPointers } from '../../../shared/git/lfs.ts';
import { listRepository, type RepositoryListing, tipsOf } from '../../../shared/git/list-repository.ts';
import { commitsOnlyIn } from '../../../shared/git/objects.ts';
import { type Oid, shortOid, shortRef } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { runScriptHere } from '../../../shared/git/scripts.ts';
import { peeledTags } from '../../../shared/git/tags.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { lfsName } from '../../../shared/lfs/files.ts';
import { lacking, usesLfs } from '../../../shared/lfs/inventory.ts';
import { lastContentOn } from '../../../shared/lfs/on-peer.ts';
import type { Found } from '../found.ts';
import { type Copies, copiesOf, type Examined, peerTips } from './copies.ts';
import type { Unsaved } from './report.ts';

export interface RepositoryResult {
  readonly unsaved: Unsaved;
  readonly gitDir: string;
  /** The history that this result accounts for: all of it is either saved, or counted as unsaved. */
  readonly tips: readonly Oid[];
  readonly hubs: readonly Hub[];
}

export async function unsavedInRepository(found: Found, gitDir: string): Promise<RepositoryResult> {
  const place = { gitDir, workTree: gitDir };
  const [listing, config] = await Promise.all([listRepository(runScriptHere, gitDir), readConfig(place)]);
  if (!listing) throw new Failure('it is no longer a repository');
  if (listing.hasUnlistedRefs) throw new Failure('git cannot list all of its refs');
  const examined = { path: found.path, snapshot: listing, config };
  const copies = await copiesOf(examined);
  const saved = new Set([...copies.remoteTips, ...copies.hubs.flatMap(({ peers }) => peerTips(peers))]);
  // A peer that is ahead has our commits under tips that only the hub knows.
  const hub = copies.hubs[0]?.hub;
  const repository = { ...place, ...(hub && { alternate: join(hub.gitDir, 'objects') }) };
  const unsavedFrom = async (tips: readonly Oid[]): Promise<Set<Oid>> => {
    const open = new Set(tips.filter((oid) => !saved.has(oid)));
    return new Set(open.size > 0 ? await commitsOnlyIn(repository, open, saved) : []);
  };

  const named = namedTips(listing);
  const commits = await unsavedFrom(named.map(([, oid]) => oid));
  const stashed = await unsavedFrom(listing.stash.map(({ oid }) => oid));
  const openTags = [...listing.refs].filter(([ref, oid]) => ref.startsWith('refs/tags/') && !saved.has(oid));
  const targets = await peeledTags(
    repository,
    openTags.map(([, oid]) => oid),
  );
  // git keeps no record of a remote's tags, so with such a remote a tag goes by its commit.
  const loneTags = openTags.filter(([, oid]) => {
    const target = targets.get(oid);
    return target !== undefined && !commits.has(target) && copies.remoteTips.length === 0;
  });
  const worktrees = await uncommittedWork({ gitDir, folders: [found.path, ...found.worktrees] }, config);

  const unsaved: Unsaved = {
    path: found.path,
    kind: found.kind,
    hub: found.hub,
    commits: commits.size,
    refs: named.filter(([, oid]) => commits.has(targets.get(oid) ?? oid)).map(([name]) => name),
    otherRefs: [...loneTags, ...listing.nonCommits].filter(([, oid]) => !saved.has(oid)).map(([ref]) => shortRef(ref)),
    stashes: listing.stash.filter(({ oid }) => stashed.has(oid)).length,
    attic: 0,
    lfs: await unsavedLfs(repository, examined, copies),
    changed: worktrees.reduce((sum, { changed }) => sum + changed, 0),
    untracked: worktrees.reduce((sum, { untracked }) => sum + untracked, 0),
    worktrees,
    localCopies: copies.local,
  };
  return {
    unsaved,
    gitDir,
    tips: [...tipsOf(listing), ...copies.remoteTips],
    hubs: copies.hubs.map((one) => one.hub),
  };
}

function namedTips({ refs, others, detached }: RepositoryListing): [name: string, oid: Oid][] {
  return [
    ...[...refs].map(([ref, oid]): [string, Oid] => [shortRef(ref), oid]),
    ...[...others].map(([part, oid]): [string, Oid] => [part.replace(/^other\//, 'refs/'), oid]),
    ...[...detached.values()].map((oid): [string, Oid] => [`detached at ${shortOid(oid)}`, oid]),
  ];
}

/** Counts the LFS content that its history points at, that is here, and that no remote or peer is known to have. */
async function unsavedLfs(
  repository: Repository,
  { snapshot: listing, config }: Examined,
  copies: Copies,
): Promise<number> {
  const stores = ['lfs', ...valuesOf(config, 'lfs.storage')].map((folder) =>
    resolve(repository.gitDir, folder, 'objects'),
  );
  const hubs = copies.hubs.filter(({ hub }) => usesLfs(hub));
  if (stores.every((store) => listIfPresent(store).length === 0) && hubs.length === 0) return 0;
  const ids = await lfsPointers(repository, tipsOf(listing), copies.lfsTips);
  for (const { hub, peers } of hubs) {
    for (const { peer } of peers) for (const id of await lastContentOn(hub, peer)) ids.delete(id);
  }
  const isHere = (id: string): boolean =>
    stores.some((store) => existsSync(join(store, lfsName(id)))) ||
    hubs.some(({ hub }) => lacking(hub, [id]).length === 0);
  return [...ids].filter(isHere).length;
}
