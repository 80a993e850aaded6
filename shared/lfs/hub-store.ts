import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import pLimit from 'p-limit';
import { fileHasSha256 } from '../files/checksum.ts';
import { flushPath } from '../files/read-write.ts';
import { withTemporaryFolder } from '../files/temporary-folder.ts';
import type { Repository } from '../git/exec/run.ts';

// The LFS content of a hub on this machine. It is always in the hub's `lfs/objects`, whatever `lfs.storage` says.

const FLUSHES_AT_ONCE = 16;

/** Returns the hub's `lfs` folder. */
export function lfsFolder(hub: Repository): string {
  return join(hub.gitDir, 'lfs');
}

/** Returns the path in the hub of the LFS object with this id. */
export function lfsFile(hub: Repository, id: string): string {
  return join(lfsFolder(hub), 'objects', lfsRelativePath(id));
}

/** Returns the path of an object relative to any LFS store. */
export function lfsRelativePath(id: string): string {
  return `${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`;
}

/**
 * Adds LFS objects to a hub, flushes them, and returns the ids that were added. `fill` gets a temporary folder, and
 * returns the folder in which it has put each file under its `lfsRelativePath`. A file that does not match its id is left out.
 */
export async function addLfsObjects(
  hub: Repository,
  ids: readonly string[],
  fill: (folder: string) => Promise<string>,
): Promise<string[]> {
  mkdirSync(lfsFolder(hub), { recursive: true });
  return withTemporaryFolder(join(lfsFolder(hub), 'incoming-'), async (incoming) => {
    const folder = await fill(incoming);
    const added: string[] = [];
    await pLimit(FLUSHES_AT_ONCE).map(ids, async (id) => {
      const file = join(folder, lfsRelativePath(id));
      if (!(await fileHasSha256(file, id))) return;
      await flushPath(file);
      mkdirSync(dirname(lfsFile(hub, id)), { recursive: true });
      renameSync(file, lfsFile(hub, id));
      added.push(id);
    });
    await flushLfsObjects(hub, added);
    return added;
  });
}

/** Flushes these objects and the folders above them. git-lfs flushes nothing that it writes. */
export async function flushLfsObjects(hub: Repository, ids: readonly string[]): Promise<void> {
  const paths = new Set<string>();
  const above = dirname(resolve(hub.gitDir));
  for (const file of ids.map((id) => resolve(lfsFile(hub, id))).filter(existsSync)) {
    for (let path = file; path !== above && !paths.has(path); path = dirname(path)) paths.add(path);
  }
  await pLimit(FLUSHES_AT_ONCE).map(paths, flushPath);
}

/**
 * Deletes objects from the hub's store. If the store is a link to a folder outside the hub, which other repositories
 * may share, it deletes none and returns them as `kept`.
 */
export function eraseLfsObjects(hub: Repository, ids: readonly string[]): { kept: string[] } {
  const present = ids.filter((id) => existsSync(lfsFile(hub, id)));
  if (present.length === 0) return { kept: [] };
  if (!realpathSync(join(lfsFolder(hub), 'objects')).startsWith(`${realpathSync(hub.gitDir)}/`))
    return { kept: present };
  for (const id of present) rmSync(lfsFile(hub, id), { force: true });
  return { kept: [] };
}
