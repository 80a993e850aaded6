import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { lfsPointers } from '../git/lfs.ts';
import { type Oid, readRefs } from '../git/refs.ts';
import type { SshHost } from '../git/url.ts';
import type { WorkingRepository } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { lacking, noticeLfs, takeInventory, usesLfs } from './inventory.ts';
import { openShelf } from './shelf.ts';

// LFS content between a working repository and its hub.

/** Copies into the hub the content that its commits point at, as far as that repository has it. */
export async function collectLfs(
  hub: Hub,
  place: { path: string; host?: SshHost | undefined },
  newTips: readonly Oid[],
): Promise<void> {
  if (!(await noticeLfs(hub, newTips))) return;
  const missing = lacking(hub, (await takeInventory(hub, await readRefs(hub))).wanted);
  if (missing.length === 0) return;
  const shelf = await openShelf(hub, { ...place, config: hub.config });
  await shelf.take(missing.filter((id) => shelf.ids.has(id)));
}

/** After a push. git-lfs's own hook has usually done it, but not if it is missing or sends to another server. */
export async function collectPushedLfs(hub: Hub, repository: WorkingRepository): Promise<void> {
  if (!usesLfs(hub) && !existsSync(join(repository.commonDir, 'lfs', 'objects'))) return;
  await collectLfs(hub, { path: repository.commonDir }, [...(await readRefs(hub, 'refs/heads')).values()]);
}

/** Gives a working repository the content of restored commits. */
export async function handBackLfs(hub: Hub, repository: WorkingRepository, tips: readonly Oid[]): Promise<void> {
  if (!usesLfs(hub)) return;
  const [wanted, shelf] = [
    await lfsPointers(hub, tips),
    await openShelf(hub, { path: repository.commonDir, config: hub.config }),
  ];
  const missing = new Set(lacking(hub, wanted));
  await shelf.give([...wanted].filter((id) => !shelf.ids.has(id) && !missing.has(id)));
}
