import { messageOf } from '../../errors/failure.ts';
import { reportWarning } from '../../errors/warnings.ts';
import type { Repository } from '../../git/exec/run.ts';
import { readBlobs } from '../../git/exec/run-bytes.ts';
import { writeCommitChain } from '../../git/objects/commit-chains.ts';
import type { Oid, Refs, RefUpdate } from '../../git/refs/refs.ts';
import { type StateRef, type StateVersion, stateRefName, stateRefsByBackup } from '../../hub/state-refs.ts';
import { type BackupState, formatBackupState, parseBackupState, STATE_FILE } from './format.ts';

/** A backup's newest state, and the ref that holds it. */
export interface StoredState extends StateRef {
  readonly state: BackupState;
}

/** Reads the newest state of one backup, if it has any. Throws if that is damaged or of a newer version. */
export async function readBackupState(
  hub: Repository,
  refs: Refs,
  backupName: string,
): Promise<StoredState | undefined> {
  const [newest] = stateRefsByBackup(refs).get(backupName) ?? [];
  if (!newest) return undefined;
  const [text] = await readBlobs(hub, [`${newest.oid}:${STATE_FILE}`]);
  return { ...newest, state: parseBackupState(String(text), backupName) };
}

/** Reads the newest state of every backup in a hub. It warns of each that cannot be read, and leaves that out. */
export async function readBackupStates(hub: Repository, refs: Refs): Promise<StoredState[]> {
  const newest = [...stateRefsByBackup(refs).values()].flatMap((states) => states.slice(0, 1));
  const texts = await readBlobs(
    hub,
    newest.map(({ oid }) => `${oid}:${STATE_FILE}`),
  );
  return newest.flatMap((stateRef, index) => {
    try {
      return { ...stateRef, state: parseBackupState(String(texts[index]), stateRef.backupName) };
    } catch (error) {
      reportWarning(messageOf(error));
      return [];
    }
  });
}

/** Returns the digests of what the worktrees of these backups held when they were last backed up. */
export function digestsIn(states: readonly StoredState[]): Set<string> {
  const worktrees = states.flatMap(({ state }) => state.repository.worktrees);
  return new Set(worktrees.flatMap(({ uncommitted }) => uncommitted?.digest ?? []));
}

/**
 * Writes a state's commit, and returns the updates that put it in place of the backup's earlier states. The commit's
 * parents keep the snapshots and the upstream branches. An earlier state is not among them, so its objects can go.
 */
export async function planStateReplacement(
  hub: Repository,
  refs: Refs,
  backupName: string,
  version: StateVersion,
  state: BackupState,
): Promise<RefUpdate[]> {
  const kept: Oid[] = [
    ...state.snapshots.map(({ commit }) => commit),
    ...state.repository.upstreams.map(([, oid]) => oid),
  ];
  const [firstParent, ...otherParents] = new Set(kept);
  const files = { [STATE_FILE]: Buffer.from(formatBackupState(state)) };
  const message = `state of the backup ${backupName}\n`;
  const [oid = ''] = await writeCommitChain(hub, firstParent, [{ message, time: state.time, files, otherParents }]);
  const earlier = stateRefsByBackup(refs).get(backupName) ?? [];
  return [
    { ref: stateRefName(backupName, version, oid), from: undefined, to: oid },
    ...earlier.map(({ ref, oid: from }) => ({ ref, from, to: undefined })),
  ];
}
