import { join } from 'node:path';
import { backupPrefix } from '../../../shared/backup/backup-refs.ts';
import { type OffMachinePeer, offMachinePeersOf } from '../../../shared/backup/off-machine-peers.ts';
import { serverBackupPeersOf } from '../../../shared/backup/server-backup-peers.ts';
import { commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { findLfsContentIds } from '../../../shared/git/objects/lfs-pointers.ts';
import { type Oid, type Refs, readRefs, refsUnder, shortRef } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { FORGOTTEN, LOCAL, parseRecordName, recordTime } from '../../../shared/hub/refnames.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { isStateRef } from '../../../shared/hub/state-refs.ts';
import { missingLfsIds, usesLfs } from '../../../shared/lfs/inventory.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { hashRefsForPeer } from '../../../shared/relay/hash-refs.ts';
import type { CheckedHistory } from './check-repository.ts';
import { describeLocalPeers, lastTipsOnPeers, removeLfsIdsOnPeers } from './peer-contents.ts';
import type { UnsavedWork } from './unsaved-work.ts';

/** The time in a record's id is rounded down to the second. */
const RECORD_TIME_PRECISION_MS = 1000;

/**
 * Finds the work in a hub that has no copy off this machine. It leaves out `checkedHistories`, so that a commit is not
 * reported both for a repository and for its hub.
 */
export async function checkHub(hub: Hub, checkedHistories: readonly CheckedHistory[]): Promise<UnsavedWork> {
  const [hubRefs, ...peerLists] = await Promise.all([readRefs(hub), offMachinePeersOf(hub), serverBackupPeersOf(hub)]);
  const peers = peerLists.flat();
  const workRefs = new Map(
    [...hubRefs].filter(([ref]) => !ref.startsWith(FORGOTTEN) && !ref.startsWith(LOCAL) && !isStateRef(ref)),
  );
  const liveRefs = new Map([...workRefs].filter(([ref]) => !parseRecordName(ref)));
  const atticTips = [...workRefs].filter(([ref]) => parseRecordName(ref)).map(([, tip]) => tip);

  const tipsInSources = [...tipsOfRemoteSources(hub, hubRefs), ...checkedHistories.flatMap(({ tips }) => tips)];
  const excludedTips = new Set([...tipsInSources, ...lastTipsOnPeers(peers), ...atticTipsOnPeers(hub, hubRefs, peers)]);
  const liveCommits = await findCommitsOnlyInHub(hub, [...liveRefs.values()], excludedTips, checkedHistories);
  const atticCommits = await findCommitsOnlyInHub(hub, atticTips, excludedTips, checkedHistories);

  return {
    path: hub.gitDir,
    kind: 'hub',
    hub: hub.name,
    commits: liveCommits.size,
    refs: [...liveRefs].filter(([, tip]) => liveCommits.has(tip)).map(([ref]) => shortRef(ref)),
    otherRefs: [],
    stashes: 0,
    attic: atticTips.filter((tip) => atticCommits.has(tip) && !liveCommits.has(tip)).length,
    lfs: await countUnsavedLfsObjects(hub, workRefs, tipsInSources, peers),
    changed: 0,
    untracked: 0,
    worktrees: [],
    localCopies: describeLocalPeers(hub, peers),
  };
}

/** Returns the tips in the backups of sources on hosts. They count as saved, since the originals are on those hosts. */
function tipsOfRemoteSources(hub: Hub, hubRefs: Refs): Oid[] {
  const remoteSources = sourcesOf(hub).filter(({ host }) => host);
  return remoteSources.flatMap(({ name }) => [...refsUnder(hubRefs, backupPrefix(name)).values()]);
}

/**
 * Returns the tips of the attic entries that a peer has. The stored tips of a peer leave out the attic, but a private
 * peer that receives all refs has each entry that is older than its last successful sync.
 */
function atticTipsOnPeers(hub: Hub, hubRefs: Refs, peers: readonly OffMachinePeer[]): Oid[] {
  const peersWithAllRefs = peers.filter(
    ({ peer }) => kindOf(peer).isPrivate && peer.direction !== 'fetch' && peer.branches.length === 0,
  );
  const isAnyPeerUpToDate = peersWithAllRefs.some(
    ({ peer, lastResult }) => lastResult?.fingerprint === hashRefsForPeer(hub, peer, hubRefs),
  );
  const lastSyncTime = Math.max(0, ...peersWithAllRefs.map(({ lastResult }) => lastResult?.lastSuccess ?? 0));

  const tips: Oid[] = [];
  for (const [ref, tip] of hubRefs) {
    const record = parseRecordName(ref);
    if (!record) continue;
    const time = recordTime(record.id);
    const isOlderThanLastSync = time !== undefined && time + RECORD_TIME_PRECISION_MS <= lastSyncTime;
    if (isAnyPeerUpToDate || isOlderThanLastSync) tips.push(tip);
  }
  return tips;
}

/** Returns the commits that are reachable from `tips`, and not from `excludedTips`. */
async function findCommitsOnlyInHub(
  hub: Hub,
  tips: readonly Oid[],
  excludedTips: ReadonlySet<Oid>,
  checkedHistories: readonly CheckedHistory[],
): Promise<Set<Oid>> {
  const tipsToCheck = new Set(tips.filter((tip) => !excludedTips.has(tip)));
  if (tipsToCheck.size === 0) return new Set();
  let commits = new Set(await commitsOnlyIn(hub, tipsToCheck, excludedTips));
  // A repository that is ahead of its hub has tips that the hub lacks. git can exclude their history only if it can
  // read that repository's objects too.
  for (const { gitDir } of checkedHistories) {
    if (commits.size === 0) break;
    const hubWithAlternate = { gitDir: hub.gitDir, alternate: join(gitDir, 'objects') };
    const remaining = await commitsOnlyIn(hubWithAlternate, tipsToCheck, excludedTips);
    commits = new Set(remaining.filter((commit) => commits.has(commit)));
  }
  return commits;
}

/** Counts the LFS objects that the hub has, and that neither a peer nor the history of a source accounts for. */
async function countUnsavedLfsObjects(
  hub: Hub,
  refs: Refs,
  tipsInSources: readonly Oid[],
  peers: readonly OffMachinePeer[],
): Promise<number> {
  if (!usesLfs(hub)) return 0;
  const lfsIds = await findLfsContentIds(hub, new Set(refs.values()), new Set(tipsInSources));
  await removeLfsIdsOnPeers(lfsIds, hub, peers);
  return lfsIds.size - missingLfsIds(hub, lfsIds).length;
}
