import { HubState } from '../attic/hub-state.ts';
import { atticUpdateFor } from '../attic/records.ts';
import { createRefConflictFinder, type Refs, type RefUpdate } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { ABSENT_REF, copyRecords, readRefStates } from '../relay/plan/ref-states.ts';
import { listDivergedRefs } from '../relay/resolve.ts';
import { backupPrefix } from './backup-refs.ts';

/**
 * Resolves every diverged ref of a backup in favour of the peer, and puts the hub's own tip in the attic. This is for a
 * backup that this machine stops writing to, because a copy of the machine writes to it too.
 */
export async function resolveBackupInFavourOfPeers(hub: Hub, backupName: string): Promise<void> {
  const state = await HubState.open(hub);
  await state.applyChanges((refs) => planAcceptingUpdates(refs, backupPrefix(backupName)));
}

function planAcceptingUpdates(refs: Refs, prefix: string): RefUpdate[] {
  const divergedRefs = listDivergedRefs(refs).filter(({ ref }) => ref.startsWith(prefix));
  // If several peers differ from the hub on one ref, the last one wins.
  const peerSides = new Map(divergedRefs.map((side) => [side.ref, side]));
  if (peerSides.size === 0) return [];

  const hubStates = readRefStates(refs);
  const copiedRecords = [...peerSides.values()].flatMap((side) =>
    copyRecords(side.ref, side, hubStates.get(side.ref) ?? ABSENT_REF),
  );

  const findConflicts = createRefConflictFinder(refs.keys());
  const replacements = new Map<string, RefUpdate>();
  const creations: RefUpdate[] = [];
  for (const { ref, tip: peerTip } of peerSides.values()) {
    const hubTip = refs.get(ref);
    const conflictingRefs = peerTip ? findConflicts(ref) : [];
    for (const name of conflictingRefs) replacements.set(name, { ref: name, from: refs.get(name), to: undefined });
    if (hubTip !== undefined) {
      if (hubTip !== peerTip) replacements.set(ref, { ref, from: hubTip, to: peerTip });
    } else if (peerTip && conflictingRefs.length === 0) {
      // A ref cannot be created while a conflicting one is being deleted. The next sync fetches such a ref.
      creations.push({ ref, from: undefined, to: peerTip });
    }
  }

  const replacementsWithRecords: RefUpdate[] = [];
  for (const update of replacements.values()) {
    if (update.from) replacementsWithRecords.push(atticUpdateFor(update.ref, update.from), update);
  }
  return [...copiedRecords, ...replacementsWithRecords, ...creations];
}
