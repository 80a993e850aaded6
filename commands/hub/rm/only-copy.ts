import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listSource } from '../../../shared/backup/backup.ts';
import { readBackupStates } from '../../../shared/backup/state/store.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { parseHost } from '../../../shared/git/config/parse-url.ts';
import { tipsOf } from '../../../shared/git/host-scripts/list-repository.ts';
import { commitsOnlyIn, hasFullHistory } from '../../../shared/git/objects/history-queries.ts';
import { peelTags } from '../../../shared/git/objects/peel-tags.ts';
import { type Oid, type Refs, readRefs, shortRef } from '../../../shared/git/refs/refs.ts';
import { alternatesOf, gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { formatSourceLocation, type Source, sourcesOf } from '../../../shared/hub/sources.ts';
import { isStateRef } from '../../../shared/hub/state-refs.ts';
import { missingLfsIds, updateLfsInventory, usesLfs } from '../../../shared/lfs/inventory.ts';
import { openLfsStore } from '../../../shared/lfs/remote-store.ts';
import { kindOf, shellAccessToPeer } from '../../../shared/peers/kind-of.ts';
import { connectToPeer } from '../../../shared/relay/connect.ts';
import { listSnapshots } from '../../../shared/restore/snapshot-name.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { type HubVerification, verifyHub, verifyPeer } from '../verify/verify-copy.ts';

/**
 * Throws if removing the hub would lose a commit or an LFS file, because no peer that answers and none of its working
 * repositories has it. Warns of each peer that does not count as a copy.
 */
export async function refuseIfOnlyCopy(hub: Hub): Promise<void> {
  refuseIfUsedAsAlternate(hub);
  const pendingSourceTips = Promise.all(sourcesOf(hub).map((source) => completeTipsInSource(hub, source)));
  // `verifyPeer` needs the hub's own result. It is slow to get, so it is skipped if no peer can be verified.
  const canVerifyAnyPeer = hub.peers.some((peer) => canVerify(hub, peer));
  const hubVerification = canVerifyAnyPeer ? await verifyHub(hub, { repair: false }) : undefined;
  const tipsByPeer = await Promise.all(hub.peers.map((peer) => completeTipsOnPeer(hub, peer, hubVerification)));
  const tipsElsewhere = new Set([...(await pendingSourceTips), ...tipsByPeer].flat());

  const refs = await readRefs(hub);
  await refuseIfOnlyCopyOfCommits(hub, new Map([...refs].filter(([ref]) => !isStateRef(ref))), tipsElsewhere);
  await refuseIfOnlyCopyOfSnapshots(hub, refs, tipsElsewhere);
  if (!usesLfs(hub)) return;
  const peersWithTips = hub.peers.filter((_, index) => tipsByPeer[index]?.length);
  const fileCount = await countLfsFilesOnlyInHub(hub, refs, peersWithTips);
  if (fileCount > 0) throw onlyCopyError(hub, formatCount(fileCount, 'LFS file'));
}

/**
 * Throws if a source was cloned with `--shared` or `--reference`, and so reads objects from the hub that it lacks
 * itself.
 */
function refuseIfUsedAsAlternate(hub: Hub): void {
  const dependentSource = sourcesOf(hub).find(({ host, path }) => {
    const gitDir = host ? undefined : gitDirAt(path);
    return gitDir !== undefined && alternatesOf(gitDir).includes(join(hub.gitDir, 'objects'));
  });
  if (!dependentSource) return;
  throw new Failure(
    `${formatSourceLocation(dependentSource)} borrows its objects from '${hub.name}', and would be damaged`,
    "there, run 'git repack -a -d', then remove the file 'objects/info/alternates' from its git directory",
  );
}

async function refuseIfOnlyCopyOfCommits(hub: Hub, refs: Refs, tipsElsewhere: ReadonlySet<Oid>): Promise<void> {
  const unmatchedRefs = [...refs].filter(([, oid]) => !tipsElsewhere.has(oid));
  if (unmatchedRefs.length === 0) return;
  const unmatchedTips = unmatchedRefs.map(([, oid]) => oid);
  const commitsOnlyHere = new Set(await commitsOnlyIn(hub, new Set(unmatchedTips), tipsElsewhere));
  if (commitsOnlyHere.size === 0) return;

  const tagTargets = await peelTags(hub, unmatchedTips);
  const refNames = unmatchedRefs
    .filter(([, oid]) => commitsOnlyHere.has(tagTargets.get(oid) ?? oid))
    .map(([ref]) => shortRef(ref));
  throw onlyCopyError(hub, `${formatCount(commitsOnlyHere.size, 'commit')}, as in ${listFirstFew(refNames)}`);
}

/** Throws if no peer has a snapshot. The newest one of a worktree that still exists does not count. */
async function refuseIfOnlyCopyOfSnapshots(hub: Hub, refs: Refs, tipsElsewhere: ReadonlySet<Oid>): Promise<void> {
  const states = await readBackupStates(hub, refs);
  const ownNames = new Set(sourcesOf(hub).map(({ name }) => name));
  const ownWorktrees = states
    .filter(({ backupName }) => ownNames.has(backupName))
    .flatMap(({ state }) => state.repository.worktrees);
  const inWorktrees = new Set(
    ownWorktrees.filter(({ path }) => existsSync(path)).map(({ uncommitted }) => uncommitted?.snapshot),
  );
  const commits = listSnapshots(states)
    .map(({ commit }) => commit)
    .filter((commit) => !inWorktrees.has(commit));
  if (commits.length === 0) return;
  const onlyHere = new Set(await commitsOnlyIn(hub, commits, tipsElsewhere));
  const count = commits.filter((commit) => onlyHere.has(commit)).length;
  if (count > 0) throw onlyCopyError(hub, formatCount(count, 'snapshot'));
}

/** A forge looks after its own repositories. It cannot know whether encrypted files still make sense. */
function canVerify(hub: Hub, peer: Peer): boolean {
  return kindOf(peer).isEncrypted || shellAccessToPeer(hub, peer) !== undefined;
}

function onlyCopyError(hub: Hub, contents: string): Failure {
  return new Failure(
    `'${hub.name}' has the only copy of ${contents}`,
    `send them to a private peer with 'git relay sync ${hub.name}', or restore them with 'git hub restore'`,
    `to discard them, run 'git hub rm --force ${hub.name}'`,
  );
}

/** Returns the tips whose whole history a working repository has: none if it is shallow, partial or cannot be read. */
function completeTipsInSource(hub: Hub, source: Source): Promise<Oid[]> {
  return listSource(hub, source).then(
    (listing) => (listing.shallow || listing.partial ? [] : tipsOf(listing)),
    () => [],
  );
}

/**
 * Returns the tips whose whole history a peer has: none, with a warning, if it is damaged or does not answer. Its
 * objects are verified if we have shell access. For a forge, the list of its refs is trusted.
 */
async function completeTipsOnPeer(hub: Hub, peer: Peer, hubVerification: HubVerification | undefined): Promise<Oid[]> {
  try {
    if (hubVerification && canVerify(hub, peer)) {
      const verification = await verifyPeer(hub, peer, hubVerification, { repair: false });
      if (verification?.error !== undefined) throw verification.error;
      if (verification?.damage.length) throw new Failure(`it is damaged; run 'git hub verify --repair ${hub.name}'`);
    }
    const { link, refs } = await connectToPeer(hub, peer, { sends: false, dryRun: true });
    const tips = [...new Set(refs.values())];
    try {
      // A peer that is ahead has tips that the hub lacks. Only a fetch shows which of our commits they contain.
      if (!(await hasFullHistory(hub, tips))) await link.fetch(tips);
    } finally {
      link.close();
    }
    return tips;
  } catch (error) {
    printWarning(`not counting the copy on '${peer.alias}': ${messageOf(error)}`);
    return [];
  }
}

/** Counts the LFS files whose content the hub has, and that none of its sources and none of `peers` has. */
async function countLfsFilesOnlyInHub(hub: Hub, refs: Refs, peers: readonly Peer[]): Promise<number> {
  const { wanted: referencedIds } = await updateLfsInventory(hub, refs);
  const sourceListings = sourcesOf(hub).map(async ({ path, host }) => {
    const store = await openLfsStore(hub, { path, host: host ? parseHost(host) : undefined, config: hub.config });
    return store.ids;
  });
  const listings = await Promise.allSettled([
    ...sourceListings,
    ...peers.map((peer) => kindOf(peer).listLfsIds(hub, peer)),
  ]);
  const idsElsewhere = new Set(
    listings.filter((listing) => listing.status === 'fulfilled').flatMap((listing) => [...listing.value]),
  );
  const idsNotInHub = new Set(missingLfsIds(hub, referencedIds));
  return referencedIds.filter((id) => !idsElsewhere.has(id) && !idsNotInHub.has(id)).length;
}
