// Each backup has one state ref, whose commit holds its description and keeps its snapshots. A new state gets a new ref
// with a higher version, and the old ref is deleted without an attic record. So a sync can tell from the names alone
// which state is the newest.
//
// The refs are directly under `refs/retiring/`, because every release treats that place as private, hides it from a
// user's push, and lets a ref there be deleted. A release without snapshots neither copies these refs nor keeps them.
import type { Oid, Refs } from '../git/refs/refs.ts';
import { BACKUP, RETIRING } from './refnames.ts';

/** The start of every state ref's name. */
export const STATE_PREFIX = `${RETIRING}state.`;

/** Orders the states of one backup. */
export interface StateVersion {
  /** Counts the states that the backup's own machine has written. */
  readonly sequence: number;
  /** Counts the changes that `git hub forget` has made since, on any machine. */
  readonly edit: number;
}

/** A state ref, with the parts of its name. */
export interface StateRef extends StateVersion {
  readonly ref: string;
  readonly oid: Oid;
  readonly backupName: string;
}

const NAME_AFTER_PREFIX = /^(\w[\w-]*)\.(\w[\w-]*)\.(\d{1,15})\.(\d{1,15})\.[0-9a-f]+$/;

/** Returns the name of the ref for a state. The commit's id keeps apart two states that got the same version. */
export function stateRefName(backupName: string, { sequence, edit }: StateVersion, oid: Oid): string {
  return `${STATE_PREFIX}${backupName.replace('/', '.')}.${sequence}.${edit}.${oid.slice(0, 12)}`;
}

/** Checks whether a ref holds the state of a backup. */
export function isStateRef(ref: string): boolean {
  return ref.startsWith(STATE_PREFIX) && NAME_AFTER_PREFIX.test(ref.slice(STATE_PREFIX.length));
}

/** Returns the state refs among `refs` by their backup's name. Each list has the newest first. */
export function stateRefsByBackup(refs: Refs): Map<string, StateRef[]> {
  const byBackup = new Map<string, StateRef[]>();
  for (const [ref, oid] of refs) {
    const parts = ref.startsWith(STATE_PREFIX) ? NAME_AFTER_PREFIX.exec(ref.slice(STATE_PREFIX.length)) : null;
    if (!parts) continue;
    const [, machine, repository, sequence, edit] = parts;
    const backupName = `${machine}/${repository}`;
    const stateRef = { ref, oid, backupName, sequence: Number(sequence), edit: Number(edit) };
    byBackup.set(backupName, [...(byBackup.get(backupName) ?? []), stateRef].sort(newestStateFirst));
  }
  return byBackup;
}

/** Compares two states of one backup. The order is total, so that all hubs agree on the newest. */
export function newestStateFirst(a: StateRef, b: StateRef): number {
  return b.sequence - a.sequence || b.edit - a.edit || Number(b.ref > a.ref) - Number(b.ref < a.ref);
}

/** Checks whether a ref is under `refs/backup/`, or holds the state of a backup. */
export function isPartOfBackup(ref: string): boolean {
  return ref.startsWith(BACKUP) || isStateRef(ref);
}
