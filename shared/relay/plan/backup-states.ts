import { atticUpdateFor } from '../../attic/records.ts';
import type { Refs, RefUpdate } from '../../git/refs/refs.ts';
import { BACKUP } from '../../hub/refnames.ts';
import { newestStateFirst, type StateRef, stateRefsByBackup } from '../../hub/state-refs.ts';
import type { PlanInput, Step } from './plan.ts';
import type { SyncSide } from './rule.ts';

/**
 * Returns the steps that leave both sides with only the newest state of each backup. The others are deleted without an
 * attic record, which is how thinned snapshots go away and never come back.
 */
export function planBackupStates(input: PlanInput): Record<SyncSide, Step[]> {
  const inHub = stateRefsByBackup(input.hub);
  const onPeer = stateRefsByBackup(input.peer);
  const steps: Record<SyncSide, Step[]> = { hub: [], peer: [] };
  for (const backupName of new Set([...inHub.keys(), ...onPeer.keys()])) {
    const ours = inHub.get(backupName) ?? [];
    const theirs = onPeer.get(backupName) ?? [];
    const [newest] = [...ours, ...theirs].sort(newestStateFirst);
    if (!newest || !input.isExchanged(newest.ref)) continue;
    // A copy of this machine has written to one of our own backups. Our snapshots may exist nowhere else.
    const [ownState] = input.ownBackups?.has(backupName) ? ours : [];
    const records = ownState && isFromOtherWriter(newest, ownState) ? [atticUpdateForState(ownState)] : [];
    steps.hub.push(...stepsToState(newest, ours, records));
    steps.peer.push(...stepsToState(newest, theirs, []));
  }
  return steps;
}

/** Returns the state refs of `refs` that are older than another one, there or among `otherRefs`. */
export function supersededStateRefs(refs: Refs, otherRefs: Refs): Set<string> {
  const others = stateRefsByBackup(otherRefs);
  const superseded = new Set<string>();
  for (const [backupName, states] of stateRefsByBackup(refs)) {
    const [newest] = [...states, ...(others.get(backupName) ?? [])].sort(newestStateFirst);
    for (const { ref } of states) {
      if (ref !== newest?.ref) superseded.add(ref);
    }
  }
  return superseded;
}

/** Returns the backup whose state this step replaces by one that a machine wrote, as opposed to `git hub forget`. */
export function backupRewrittenBy({ updates }: Step): string | undefined {
  const added = new Map(updates.flatMap(({ ref, to }) => (to ? [[ref, to]] : [])));
  const removed = new Map(updates.flatMap(({ ref, from }) => (from ? [[ref, from]] : [])));
  const [newState] = [...stateRefsByBackup(added).values()].flat();
  const [oldState] = [...stateRefsByBackup(removed).values()].flat();
  return newState && (!oldState || isFromOtherWriter(newState, oldState)) ? newState.backupName : undefined;
}

/** Checks whether `newer` is more than `older` with some snapshots forgotten. */
function isFromOtherWriter(newer: StateRef, older: StateRef): boolean {
  return newer.ref !== older.ref && (newer.sequence > older.sequence || newer.edit === 0);
}

function atticUpdateForState({ backupName, oid }: StateRef): RefUpdate {
  return atticUpdateFor(`${BACKUP}${backupName}/snapshots`, oid);
}

/** Returns the steps for a side that has the states `present`. A new state and the deletions are one atomic step. */
function stepsToState({ ref, oid }: StateRef, present: readonly StateRef[], records: readonly RefUpdate[]): Step[] {
  const deletions = present
    .filter((state) => state.ref !== ref)
    .map((state): RefUpdate => ({ ref: state.ref, from: state.oid, to: undefined }));
  if (deletions.length < present.length)
    return deletions.map((update) => ({ ...update, how: 'delete', updates: [update] }));
  const creation = { ref, from: undefined, to: oid };
  return [{ ...creation, how: 'create', updates: [...records, creation, ...deletions] }];
}
