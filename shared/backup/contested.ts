import { HubState } from '../attic/hub-state.ts';
import { retire } from '../attic/records.ts';
import { clashFinder, type Refs, type RefUpdate } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { BACKUP } from '../hub/refnames.ts';
import { ABSENT_REF, copyRecords, readRefStates } from '../relay/plan/ref-states.ts';
import { listDivergedRefs } from '../relay/resolve.ts';

/** Ends each divergence in a backup that is left to another machine: the peer's side wins, and ours goes to the attic. */
export async function yieldToPeers(hub: Hub, backupName: string): Promise<void> {
  const state = await HubState.open(hub);
  await state.change((refs) => yieldingUpdates(refs, `${BACKUP}${backupName}/`));
}

/** A name that has to wait for a deletion is brought by the next exchange. */
function yieldingUpdates(refs: Refs, prefix: string): RefUpdate[] {
  const winners = new Map(
    listDivergedRefs(refs).flatMap((side) => (side.ref.startsWith(prefix) ? [[side.ref, side]] : [])),
  );
  if (winners.size === 0) return [];
  const ours = readRefStates(refs);
  const clashesWith = clashFinder(refs.keys());
  const moves = new Map<string, RefUpdate>();
  for (const { ref, tip } of winners.values()) {
    for (const name of tip ? clashesWith(ref) : []) moves.set(name, { ref: name, from: refs.get(name), to: undefined });
    if (refs.has(ref) && refs.get(ref) !== tip) moves.set(ref, { ref, from: refs.get(ref), to: tip });
  }
  const created = [...winners.values()].filter(({ ref }) => !refs.has(ref) && clashesWith(ref).length === 0);
  return [
    ...[...winners.values()].flatMap((side) => copyRecords(side.ref, side, ours.get(side.ref) ?? ABSENT_REF)),
    ...[...moves.values()].flatMap((move) => (move.from ? [retire(move.ref, move.from), move] : [])),
    ...created.flatMap(({ ref, tip }) => (tip ? [{ ref, from: undefined, to: tip }] : [])),
  ];
}
