import type { HubState } from '../../../shared/attic/hub-state.ts';
import { branchAndTagTipsIn } from '../../../shared/attic/tombstone.ts';
import type { BackupState } from '../../../shared/backup/state/format.ts';
import { planSnapshotTombstone } from '../../../shared/backup/state/snapshot-tombstone.ts';
import { planStateReplacement, readBackupStates, type StoredState } from '../../../shared/backup/state/store.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { findFailingItems } from '../../../shared/git/objects/find-failing-items.ts';
import { blobsOnlyIn, commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, type Refs, type RefUpdate, refsUnder } from '../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { listSnapshots, type NamedSnapshot } from '../../../shared/restore/snapshot-name.ts';

/**
 * Removes snapshots from the states of all backups, and leaves a tombstone for each. That makes the next sync erase
 * their objects here and on the private peers, and makes a machine that still lists one drop it.
 *
 * It also removes each upstream branch that contains a commit of `forgottenTips` which no shared branch has.
 */
export async function forgetInBackupStates(
  hubState: HubState,
  snapshots: readonly NamedSnapshot[],
  forgottenTips: ReadonlySet<Oid>,
): Promise<void> {
  const { hub } = hubState;
  const commits = new Set(snapshots.map(({ commit }) => commit));
  await hubState.applyChanges(async (refs) => {
    const updates: RefUpdate[] = [];
    const sharedTips = branchAndTagTipsIn(refs);
    const unshared = new Set(forgottenTips.size > 0 ? await commitsOnlyIn(hub, forgottenTips, sharedTips) : []);
    const isClean = async (tips: readonly Oid[]): Promise<boolean> =>
      unshared.size === 0 || !(await commitsOnlyIn(hub, tips, sharedTips)).some((commit) => unshared.has(commit));

    for (const stored of await readBackupStates(hub, refs)) {
      const upstreamTips = new Set(
        await findFailingItems(
          stored.state.repository.upstreams.map(([, oid]) => oid),
          isClean,
        ),
      );
      if (upstreamTips.size === 0 && !stored.state.snapshots.some(({ commit }) => commits.has(commit))) continue;
      const version = { sequence: stored.sequence, edit: stored.edit + 1 };
      const state = withoutCommits(stored.state, new Set([...commits, ...upstreamTips]));
      updates.push(...(await planStateReplacement(hub, refs, stored.backupName, version, state)));
    }
    for (const snapshot of snapshots)
      updates.push(await planSnapshotTombstone(hub, snapshot.backupName, snapshot.commit));
    return updates;
  });
}

/**
 * Returns the snapshots that contain a commit or a file of what is being forgotten: of the histories of `tips`, or of
 * the uncommitted changes in `named`. What a shared branch or tag has does not count.
 */
export async function findSnapshotsWithSameContent(
  hub: Repository,
  refs: Refs,
  states: readonly StoredState[],
  tips: ReadonlySet<Oid>,
  named: readonly NamedSnapshot[],
): Promise<NamedSnapshot[]> {
  const namedCommits = new Set(named.map(({ commit }) => commit));
  const others = listSnapshots(states).filter(({ commit }) => !namedCommits.has(commit));
  if (others.length === 0) return [];
  const sharedTips = branchAndTagTipsIn(refs);
  const sharedObjects = [...sharedTips, ...[...refsUnder(refs, HEADS).values()].map((tip) => `${tip}^{tree}`)];
  const forgottenCommits = new Set(await commitsOnlyIn(hub, tips, sharedTips));
  const forgottenBlobs = new Set(await blobsOnlyIn(hub, tips, sharedObjects));
  for (const commit of namedCommits) {
    for (const blob of await blobsOnlyIn(hub, [commit], [`${commit}^1`, `${commit}^1^{tree}`, ...sharedObjects]))
      forgottenBlobs.add(blob);
  }

  const holdNoneOfIt = async (some: readonly NamedSnapshot[]): Promise<boolean> => {
    const commits = some.map(({ commit }) => commit);
    if ((await commitsOnlyIn(hub, commits, sharedTips)).some((commit) => forgottenCommits.has(commit))) return false;
    return !(await blobsOnlyIn(hub, commits, sharedObjects)).some((blob) => forgottenBlobs.has(blob));
  };
  // These may be erased, so each must really have been checked.
  return findFailingItems(others, holdNoneOfIt, Number.POSITIVE_INFINITY);
}

function withoutCommits({ repository, snapshots, ...state }: BackupState, commits: ReadonlySet<Oid>): BackupState {
  const worktrees = repository.worktrees.map((worktree) =>
    commits.has(worktree.uncommitted?.snapshot ?? '') ? { ...worktree, uncommitted: null, isUnsaved: true } : worktree,
  );
  const upstreams = repository.upstreams.filter(([, oid]) => !commits.has(oid));
  return {
    ...state,
    repository: { ...repository, worktrees, upstreams },
    snapshots: snapshots.filter(({ commit }) => !commits.has(commit)),
  };
}
