import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { reportWarning } from '../errors/warnings.ts';
import { declaresLfs, lfsPointers } from '../git/lfs.ts';
import type { Oid, Refs } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { FORGOTTEN } from '../hub/refnames.ts';
import { Store } from '../store/store.ts';
import { formatCount } from '../text/phrases.ts';
import { eraseContent, flushContent, lfsFile, lfsFolder } from './files.ts';

const Ids = v.array(v.pipe(v.string(), v.hexadecimal()));
const Inventory = v.object({
  /** The tips whose history has been searched. */
  tips: Ids,
  /** The content that this history points at. */
  wanted: Ids,
  /** Content that only erased commits pointed at. */
  forgotten: Ids,
  tombstones: v.number(),
});

/** Which LFS content belongs to a hub. */
export type Inventory = v.InferOutput<typeof Inventory>;

/** A hub with no `lfs` folder pays nothing for LFS. */
export function usesLfs(hub: Repository): boolean {
  return existsSync(lfsFolder(hub));
}

export function startUsingLfs(hub: Repository): void {
  mkdirSync(lfsFolder(hub), { recursive: true });
}

/** Looks whether the commits that have just arrived, from `known` up to `tips`, use LFS. Returns whether the hub does. */
export async function noticeLfs(hub: Repository, tips: readonly Oid[], known: Iterable<Oid>): Promise<boolean> {
  if (!usesLfs(hub) && tips.length > 0 && (await declaresLfs(hub, tips, known))) startUsingLfs(hub);
  return usesLfs(hub);
}

/** Brings the inventory up to these refs. After `git hub forget`, content that nothing points at any more is erased. */
export async function takeInventory(hub: Repository, refs: Refs): Promise<Inventory> {
  const before = await storeOf(hub).read();
  const tombstones = [...refs.keys()].filter((ref) => ref.startsWith(FORGOTTEN)).length;
  const [tips, searched] = [[...new Set(refs.values())], new Set(before.tips)];
  const afresh = tombstones > before.tombstones;
  if (!afresh && tips.every((tip) => searched.has(tip))) return before;

  const found = await lfsPointers(hub, tips, afresh ? [] : searched);
  // git-lfs may have put them there itself.
  await flushContent(hub, [...found]);
  const dropped = new Set(afresh ? before.wanted.filter((id) => !found.has(id)) : []);
  const after = await storeOf(hub).update((data) => {
    data.wanted = [...new Set([...data.wanted.filter((id) => !dropped.has(id)), ...found])];
    data.forgotten = [...new Set([...data.forgotten, ...dropped])].filter((id) => !found.has(id));
    data.tips = tips;
    data.tombstones = Math.max(data.tombstones, tombstones);
  });
  warnOfSharedStore(lfsFolder(hub), eraseContent(hub, [...dropped]).kept);
  return after;
}

/** The content that the last inventory found. */
export async function wantedSoFar(hub: Repository): Promise<string[]> {
  return (await storeOf(hub).read()).wanted;
}

/** Says that forgotten content was not erased. */
export function warnOfSharedStore(where: string, kept: readonly string[]): void {
  if (kept.length === 0) return;
  reportWarning(
    `'${where}' keeps ${formatCount(kept.length, 'forgotten LFS file')}: its store is outside the repository, and may be shared`,
    ...kept.slice(0, 3).map((id) => `if no other repository needs it, remove the file named ${id} there`),
  );
}

export function lacking(hub: Repository, ids: Iterable<string>): string[] {
  return [...ids].filter((id) => !existsSync(lfsFile(hub, id)));
}

function storeOf(hub: Repository): Store<Inventory> {
  const empty = (): Inventory => ({ tips: [], wanted: [], forgotten: [], tombstones: 0 });
  return new Store(join(hub.gitDir, 'relay', 'lfs.json'), { version: 1, schema: Inventory, empty });
}
