import type { HubState } from '../attic/hub-state.ts';
import { atticUpdateFor } from '../attic/records.ts';
import { commitsOnlyIn } from '../git/objects/history-queries.ts';
import { createRefConflictFinder, type Oid, type Refs, type RefUpdate } from '../git/refs/refs.ts';
import { DIVERGED, divergedRefName, isTag, parseDivergedRefName, parseRecordName } from '../hub/refnames.ts';
import type { Divergence } from './plan/plan.ts';
import { ABSENT_REF, type RefStates, readRefStates, recordRef } from './plan/ref-states.ts';

// While a ref has diverged, the hub stores the peer's side under `refs/relay/diverged/<alias>/`: its tip, and the
// records that the hub lacks. `git relay pull` and `git relay resolve` work from these refs.

/** Returns the stored side of each diverged ref, by the peer's alias. */
export function divergedRefsByPeer(refs: Refs): Map<string, RefStates> {
  const byAlias = new Map<string, Map<string, Oid>>();
  for (const [name, oid] of refs) {
    const parsed = parseDivergedRefName(name);
    if (parsed) byAlias.set(parsed.alias, (byAlias.get(parsed.alias) ?? new Map<string, Oid>()).set(parsed.ref, oid));
  }
  return new Map([...byAlias].map(([alias, parsed]) => [alias, readRefStates(parsed)]));
}

/** Returns the refs that store a peer's side of these divergences. */
export function divergedRefsToStore(
  alias: string,
  diverged: readonly Divergence[],
  hub: RefStates,
  peer: RefStates,
): Refs {
  const refs = diverged.flatMap(({ ref }): [string, Oid][] => {
    const { tip, records } = peer.get(ref) ?? ABSENT_REF;
    const newRecords = [...records]
      .filter(([id]) => !hub.get(ref)?.records.has(id))
      .map(([id, record]) => recordRef(id, ref, record));
    return tip === undefined ? newRecords : [[ref, tip], ...newRecords];
  });
  return new Map(refs.map(([ref, oid]) => [divergedRefName(alias, ref), oid]));
}

/**
 * Replaces the diverged refs that the hub stores for a peer with `wanted`. A tip that this removes goes to the attic,
 * unless another ref contains it.
 */
export async function storeDivergedRefs(state: HubState, alias: string, wanted: Refs): Promise<void> {
  const updatesFor = async (refs: Refs): Promise<RefUpdate[]> => {
    const outdated = [...refs].filter(
      ([name, oid]) => name.startsWith(`${DIVERGED}${alias}/`) && wanted.get(name) !== oid,
    );
    const added = [...wanted].filter(([name]) => !refs.has(name));
    if (outdated.length + added.length === 0) return [];
    const leaving = new Set(outdated.map(([name]) => name));
    const staying = new Set([
      ...[...refs].filter(([name]) => !leaving.has(name)).map(([, oid]) => oid),
      ...wanted.values(),
    ]);
    const mayBeOnlyCopy = outdated.filter(([name, oid]) => !staying.has(oid) && !isDivergedTombstone(name));
    const tips = mayBeOnlyCopy.map(([, oid]) => oid);
    const unreachable = new Set(tips.length > 0 ? await commitsOnlyIn(state.hub, tips, staying) : []);
    const updates = [
      ...mayBeOnlyCopy
        .filter(([name, oid]) => unreachable.has(oid) || isTag(parseDivergedRefName(name)?.ref ?? ''))
        .map(([name, oid]) => atticUpdateFor(name, oid)),
      ...outdated.map(([name, oid]) => ({ ref: name, from: oid, to: wanted.get(name) })),
    ];
    const clashesWith = createRefConflictFinder(leaving);
    return [
      ...updates,
      ...added.filter(([name]) => clashesWith(name).length === 0).map(([ref, to]) => ({ ref, from: undefined, to })),
    ];
  };
  // The second pass adds a ref such as `x/y`, which had to wait for the deletion of `x`.
  if ((await state.applyChanges(updatesFor)).length > 0) await state.applyChanges(updatesFor);
}

function isDivergedTombstone(name: string): boolean {
  return parseRecordName(parseDivergedRefName(name)?.ref ?? '')?.kind === 'forgotten';
}
