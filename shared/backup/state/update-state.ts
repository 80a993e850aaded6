import { HubState } from '../../attic/hub-state.ts';
import { atticUpdateFor } from '../../attic/records.ts';
import { Failure } from '../../errors/failure.ts';
import type { Config } from '../../git/config/config.ts';
import { joinLines } from '../../git/exec/stdin-input.ts';
import type { RepositoryListing } from '../../git/host-scripts/list-repository.ts';
import { findFailingItems } from '../../git/objects/find-failing-items.ts';
import { commitsOnlyIn, hasFullHistory } from '../../git/objects/history-queries.ts';
import type { Oid, Refs, RefUpdate } from '../../git/refs/refs.ts';
import { refsUnder } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import { BACKUP } from '../../hub/refnames.ts';
import type { Source } from '../../hub/sources.ts';
import { stateRefsByBackup } from '../../hub/state-refs.ts';
import { readRetention } from '../../snapshots/settings.ts';
import { clockAt, thinSnapshots } from '../../snapshots/thin.ts';
import { shortHash } from '../../text/hash.ts';
import { backupPrefix } from '../backup-refs.ts';
import { fetchTips } from '../fetch-tips.ts';
import { listWorktrees } from '../list-worktrees.ts';
import { configForSource } from '../source-config.ts';
import { describeHub } from './describe-hub.ts';
import { describeSource, outlineWorktree } from './describe-repository.ts';
import {
  type BackupState,
  DamagedStateError,
  formatBackupState,
  type Snapshot,
  type SourceDescription,
} from './format.ts';
import { type SavedWorktree, saveWorktree } from './save-worktree.ts';
import { planSnapshotTombstone } from './snapshot-tombstone.ts';
import { planStateReplacement, readBackupState } from './store.ts';

/** What a backup has done with the repository's description and its snapshots. */
export interface StateReport {
  readonly worktrees: readonly SavedWorktree[];
  /** Whether the state has changed. */
  readonly hasChanged: boolean;
  /** Whether the backup has just got its first snapshot. */
  readonly isFirstSnapshot: boolean;
  /** The commits that the hub has newly taken from the repository. */
  readonly newTips: readonly Oid[];
}

/** The working repository that is being backed up. */
export interface ListedSource {
  readonly source: Source;
  readonly listing: RepositoryListing;
  /** The config that git reads in it. */
  readonly config: Config;
  /** A folder that is known to be one of its worktrees. */
  readonly worktree: string | undefined;
  /** Says which of its refs the backup lacks. */
  readonly refsError: Failure | undefined;
}

/**
 * Takes a snapshot of each worktree that has changed, describes the repository and its hub, and stores all of that as
 * the backup's state. If nothing has changed, it writes nothing.
 */
export async function updateBackupState(
  hubState: HubState,
  listed: ListedSource,
  forgotten: ReadonlyMap<Oid, Oid>,
): Promise<StateReport> {
  const { hub, dryRun } = hubState;
  const { source, listing, config } = listed;
  const refsBefore = hubState.refs;
  const before = await readReplaceableState(hub, refsBefore, source.name);
  const context = { hub, previous: before?.repository.worktrees ?? [], forgotten, dryRun };
  const worktrees: SavedWorktree[] = [];
  const knownFolders = [source.path, listed.worktree ?? [], context.previous.map(({ path }) => path)].flat();
  for (const worktree of await listWorktrees(listing.gitDir, knownFolders, config)) {
    worktrees.push(await saveWorktree(worktree, context));
  }

  const outline = describeSource(source.path, listing, config);
  const { upstreams, newTips } = await copyUpstreams(hubState, listed, outline.upstreams, before, forgotten);
  const repository = {
    ...outline,
    upstreams,
    incomplete: listed.refsError?.message ?? null,
    worktrees: await describeWorktrees(listed, worktrees),
  };
  const newSnapshots = worktrees.flatMap(({ newSnapshot }) => newSnapshot ?? []);
  const hubDescription = describeHub(hub, source.name);
  const refLines = [...refsUnder(refsBefore, backupPrefix(source.name))].map(([ref, oid]) => `${oid} ${ref}`);
  const refsHash = shortHash(joinLines(refLines.sort()), 16);
  const nextState = (current: BackupState | undefined): BackupState => {
    const kept = (current?.snapshots ?? []).filter(({ commit }) => !forgotten.has(commit));
    const snapshots = addSnapshots(kept, newSnapshots, repository, configForSource(hub, config));
    return { time: Date.now(), refsHash, repository, hub: hubDescription, snapshots };
  };

  const isFirstSnapshot = newSnapshots.length > 0 && !before?.snapshots.length;
  if (dryRun) {
    const hasChanged = newSnapshots.length > 0 || !isSameState(before, nextState(before));
    return { worktrees, hasChanged, isFirstSnapshot, newTips: [] };
  }
  const commits = newSnapshots.map(({ commit }) => commit);
  // `git hub forget` in another process removes objects that no ref keeps yet.
  if (commits.length > 0 && !(await hasFullHistory(hub, commits)))
    throw new Failure('the new snapshot is incomplete', 'try again');
  const updates = await hubState.applyChanges(async (refs) => {
    const current = refs === refsBefore ? before : await readReplaceableState(hub, refs, source.name);
    // Another machine has forgotten these, but this state has kept them through its erasure. A new tombstone makes
    // every copy erase again.
    const dropped = (current?.snapshots ?? []).filter(({ commit }) => forgotten.has(commit));
    const tombstones = await Promise.all(dropped.map(({ commit }) => planSnapshotTombstone(hub, source.name, commit)));
    return [...(await planNextState(hub, refs, source.name, current, nextState(current))), ...tombstones];
  });
  return { worktrees, hasChanged: updates.length > 0, isFirstSnapshot, newTips: [...newTips, ...commits] };
}

/** Brings the description of the hub up to date in a backup's state, after the hub has got peers or jobs. */
export async function updateHubDescription(hub: Hub, backupName: string): Promise<void> {
  const hubState = await HubState.open(hub);
  await hubState.applyChanges(async (refs) => {
    const current = await readReplaceableState(hub, refs, backupName);
    if (!current) return [];
    return planNextState(hub, refs, backupName, current, {
      ...current,
      time: Date.now(),
      hub: describeHub(hub, backupName),
    });
  });
}

/** Reads a backup's state. Returns undefined if there is none or it is damaged, and throws for a newer version. */
async function readReplaceableState(hub: Hub, refs: Refs, backupName: string): Promise<BackupState | undefined> {
  try {
    return (await readBackupState(hub, refs, backupName))?.state;
  } catch (error) {
    if (error instanceof DamagedStateError) return undefined;
    throw error;
  }
}

async function planNextState(
  hub: Hub,
  refs: Refs,
  backupName: string,
  current: BackupState | undefined,
  next: BackupState,
): Promise<RefUpdate[]> {
  if (isSameState(current, next)) return [];
  const [newest] = stateRefsByBackup(refs).get(backupName) ?? [];
  const version = { sequence: (newest?.sequence ?? 0) + 1, edit: 0 };
  // A damaged state cannot be thinned, so its snapshots stay in the attic.
  const records = newest && !current ? [atticUpdateFor(`${BACKUP}${backupName}/snapshots`, newest.oid)] : [];
  return [...records, ...(await planStateReplacement(hub, refs, backupName, version, next))];
}

function isSameState(a: BackupState | undefined, b: BackupState): boolean {
  return a !== undefined && formatBackupState(a) === formatBackupState({ ...b, time: a.time });
}

/** Puts new snapshots at the start of the list, and thins it if there are any. */
function addSnapshots(
  earlier: readonly Snapshot[],
  added: readonly Omit<Snapshot, 'clock'>[],
  { worktrees }: SourceDescription,
  config: Config,
): Snapshot[] {
  const snapshots = [...earlier];
  for (const snapshot of added) snapshots.unshift({ ...snapshot, clock: clockAt(snapshot.time, snapshots[0]) });
  if (added.length === 0) return snapshots;
  return thinSnapshots(snapshots, new Set(worktrees.map(({ id }) => id)), readRetention(config));
}

/** Returns the descriptions of the worktrees. A bare repository gets one too, for its HEAD. */
async function describeWorktrees(
  { source, listing, config }: ListedSource,
  saved: readonly SavedWorktree[],
): Promise<SourceDescription['worktrees']> {
  // A linked worktree whose folder has gone may only have been moved, so it stays as long as it had uncommitted work.
  const wanted = saved.filter(
    ({ worktree, description }) => worktree.id === '' || !worktree.mayBeAbsent || description.uncommitted,
  );
  const descriptions = wanted.map(({ description }) => description);
  if (descriptions.some(({ id }) => id === '')) return descriptions;
  const outline = await outlineWorktree({ id: '', gitDir: listing.gitDir, path: source.path, config });
  return [{ ...outline, uncommitted: null, isUnsaved: false, leftOut: [], leftOutCount: 0 }, ...descriptions];
}

/**
 * Copies the upstream branches into the hub, so that a recovered branch is as far ahead and behind as it was. Returns
 * those that the hub has now. They are no work of the user's, so one that cannot be copied is left out in silence.
 */
async function copyUpstreams(
  { hub, refs, dryRun }: HubState,
  { source, listing }: ListedSource,
  wanted: SourceDescription['upstreams'],
  before: BackupState | undefined,
  forgotten: ReadonlyMap<Oid, Oid>,
): Promise<{ upstreams: SourceDescription['upstreams']; newTips: Oid[] }> {
  const knownTips = new Set([...refs.values(), ...(before?.repository.upstreams ?? []).map(([, oid]) => oid)]);
  const rejected = new Set<Oid>();
  if (forgotten.size > 0) {
    const repository = { gitDir: listing.gitDir, workTree: listing.gitDir };
    for (const tip of new Set(wanted.map(([, oid]) => oid))) {
      const commits = await commitsOnlyIn(repository, [tip], refs.values());
      if ([tip, ...commits].some((commit) => forgotten.has(commit))) rejected.add(tip);
    }
  }
  const newTips = [...new Set(wanted.map(([, oid]) => oid))].filter((oid) => !knownTips.has(oid) && !rejected.has(oid));
  const canCopy = !dryRun && !listing.shallow && !listing.partial;
  const missingTips = canCopy
    ? (await fetchTips(hub, source, listing, newTips)).missingTips
    : new Set(await findFailingItems(newTips, (tips) => hasFullHistory(hub, tips)));
  return {
    upstreams: wanted.filter(([, oid]) => !rejected.has(oid) && !missingTips.has(oid)),
    newTips: newTips.filter((oid) => !missingTips.has(oid)),
  };
}
