import type { Oid, Refs, RefUpdate } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { FORGOTTEN, tombstoneRef } from '../hub/refnames.ts';
import { isStateRef } from '../hub/state-refs.ts';
import type { HubState } from './hub-state.ts';
import { type AtticEntry, atticEntries, recordRefOf } from './records.ts';
import { writeTombstone } from './tombstone.ts';

/**
 * Replaces every attic entry that has one of these tips with a tombstone, and returns the entries that were removed.
 * Only refs change. The next sync passes the tombstones to the private peers, and erases the objects there and here.
 */
export async function forgetTips(state: HubState, tips: ReadonlySet<Oid>): Promise<AtticEntry[]> {
  let entries: AtticEntry[] = [];
  await state.applyChanges((refs) => {
    entries = atticEntries(refs).filter(({ tip }) => tips.has(tip));
    return planForgetting(state.hub, refs, entries);
  });
  return entries;
}

/**
 * Writes a tombstone for each tip, and returns the updates that put the tombstones in place of the entries' records.
 */
async function planForgetting(hub: Hub, refs: Refs, entries: readonly AtticEntry[]): Promise<RefUpdate[]> {
  const removedRefs = new Set(entries.map(recordRefOf));
  const otherTips = [...refs]
    .filter(([ref]) => !removedRefs.has(ref) && !ref.startsWith(FORGOTTEN) && !isStateRef(ref))
    .map(([, oid]) => oid);

  const blobByTip = new Map<Oid, Oid>();
  const updates: RefUpdate[] = [];
  for (const entry of entries) {
    const { id, ref, tip } = entry;
    if (!blobByTip.has(tip)) blobByTip.set(tip, await writeTombstone(hub, tip, otherTips));
    const tombstone = tombstoneRef(id, ref, tip);
    if (!refs.has(tombstone)) updates.push({ ref: tombstone, from: undefined, to: blobByTip.get(tip) });
    updates.push({ ref: recordRefOf(entry), from: tip, to: undefined });
  }
  return updates;
}
