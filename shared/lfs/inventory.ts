import { existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { reportWarning } from '../errors/warnings.ts';
import { unlessMissing } from '../files/read-write.ts';
import type { Repository } from '../git/exec/run.ts';
import { declaresLfs, findLfsContentIds } from '../git/objects/lfs-pointers.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';
import { FORGOTTEN } from '../hub/refnames.ts';
import { Store } from '../store/store.ts';
import { formatCount } from '../text/phrases.ts';
import { eraseLfsObjects, flushLfsObjects, lfsFile, lfsFolder } from './hub-store.ts';

const Ids = v.array(v.pipe(v.string(), v.hexadecimal()));
const LfsInventory = v.object({
  /** The tips whose history has been searched. */
  tips: Ids,
  /** The ids of the objects that this history points at. */
  wanted: Ids,
  /** The ids of the objects that only erased commits pointed at. */
  forgotten: Ids,
  tombstones: v.number(),
});

/** The list of the LFS objects that belong to a hub. `tombstones` is how many the hub had when it was made. */
export type LfsInventory = v.InferOutput<typeof LfsInventory>;

/** Whether the hub has an `lfs` folder. For a hub without one, every LFS step is skipped. */
export function usesLfs(hub: Repository): boolean {
  return existsSync(lfsFolder(hub));
}

/** Creates the hub's `lfs` folder, which turns the LFS steps on. */
export function startUsingLfs(hub: Repository): void {
  mkdirSync(lfsFolder(hub), { recursive: true });
}

/** Turns LFS on for the hub if the commits between `known` and `tips` use it. Returns whether the hub uses LFS. */
export async function detectLfsUse(hub: Repository, tips: readonly Oid[], known: Iterable<Oid>): Promise<boolean> {
  if (!usesLfs(hub) && tips.length > 0 && (await declaresLfs(hub, tips, known))) startUsingLfs(hub);
  return usesLfs(hub);
}

/**
 * Updates the inventory to cover these refs, and returns it. After `git hub forget`, it also erases the objects that
 * nothing points at any more.
 */
export async function updateLfsInventory(hub: Repository, refs: Refs): Promise<LfsInventory> {
  const before = await storeOf(hub).read();
  const tombstones = [...refs.keys()].filter((ref) => ref.startsWith(FORGOTTEN)).length;
  const tips = [...new Set(refs.values())];
  const searched = new Set(before.tips);
  const mustRescan = tombstones > before.tombstones;
  if (!mustRescan && tips.every((tip) => searched.has(tip))) return before;

  const found = await findLfsContentIds(hub, tips, mustRescan ? [] : searched);
  // git-lfs may have written these objects itself, without flushing them.
  await flushLfsObjects(hub, [...found]);
  const dropped = new Set(mustRescan ? before.wanted.filter((id) => !found.has(id)) : []);
  const after = await storeOf(hub).update((data) => {
    data.wanted = [...new Set([...data.wanted.filter((id) => !dropped.has(id)), ...found])];
    data.forgotten = [...new Set([...data.forgotten, ...dropped])].filter((id) => !found.has(id));
    data.tips = tips;
    data.tombstones = Math.max(data.tombstones, tombstones);
  });
  warnOfSharedStore(lfsFolder(hub), eraseLfsObjects(hub, [...dropped]).kept);
  return after;
}

/** Returns the ids that the last inventory found, without updating it. */
export async function lastInventoryIds(hub: Repository): Promise<string[]> {
  return (await storeOf(hub).read()).wanted;
}

/** Returns the ids that only erased commits pointed at, as of the last inventory. */
export async function forgottenLfsIds(hub: Repository): Promise<string[]> {
  return (await storeOf(hub).read()).forgotten;
}

/** Warns that forgotten objects were not erased from a store that other repositories may share. */
export function warnOfSharedStore(where: string, kept: readonly string[]): void {
  if (kept.length === 0) return;
  reportWarning(
    `'${where}' keeps ${formatCount(kept.length, 'forgotten LFS file')}: its store is outside the repository, and may be shared`,
    ...kept.slice(0, 3).map((id) => `if no other repository needs it, remove the file named ${id} there`),
  );
}

/** Returns those of the ids whose objects the hub does not have. An empty file, as a power cut leaves, is no object. */
export function missingLfsIds(hub: Repository, ids: Iterable<string>): string[] {
  return [...ids].filter((id) => !unlessMissing(() => statSync(lfsFile(hub, id)).size));
}

function storeOf(hub: Repository): Store<LfsInventory> {
  const empty = (): LfsInventory => ({ tips: [], wanted: [], forgotten: [], tombstones: 0 });
  return new Store(join(hub.gitDir, 'relay', 'lfs.json'), { version: 1, schema: LfsInventory, empty });
}
