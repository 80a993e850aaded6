import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import pLimit from 'p-limit';
import { holdsContent } from '../files/checksum.ts';
import { flushPath } from '../files/read-write.ts';
import type { Repository } from '../git/run.ts';

// The LFS content of a hub on this machine. It is always in the hub's `lfs/objects`, whatever `lfs.storage` says.

const FLUSHES_AT_ONCE = 16;

export function lfsFolder(hub: Repository): string {
  return join(hub.gitDir, 'lfs');
}

export function lfsFile(hub: Repository, id: string): string {
  return join(lfsFolder(hub), 'objects', lfsName(id));
}

/** The path of a file within any LFS store. */
export function lfsName(id: string): string {
  return `${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`;
}

/**
 * Adds content to a hub, and waits until it is on disk. `fill` gets a temporary folder, and returns where in it the
 * files are, under their `lfsName`. One that does not match its id is left out. Returns the ids that were added.
 */
export async function addContent(
  hub: Repository,
  ids: readonly string[],
  fill: (folder: string) => Promise<string>,
): Promise<string[]> {
  mkdirSync(lfsFolder(hub), { recursive: true });
  const incoming = mkdtempSync(join(lfsFolder(hub), 'incoming-'));
  try {
    const folder = await fill(incoming);
    const added: string[] = [];
    await pLimit(FLUSHES_AT_ONCE).map(ids, async (id) => {
      const file = join(folder, lfsName(id));
      if (!(await holdsContent(file, id))) return;
      await flushPath(file);
      mkdirSync(dirname(lfsFile(hub, id)), { recursive: true });
      renameSync(file, lfsFile(hub, id));
      added.push(id);
    });
    await flushContent(hub, added);
    return added;
  } finally {
    rmSync(incoming, { recursive: true, force: true });
  }
}

/** Waits until these files, and the folders that lead to them, are on disk. git-lfs flushes nothing that it writes. */
export async function flushContent(hub: Repository, ids: readonly string[]): Promise<void> {
  const paths = new Set<string>();
  const above = dirname(resolve(hub.gitDir));
  for (const file of ids.map((id) => resolve(lfsFile(hub, id))).filter(existsSync)) {
    for (let path = file; path !== above && !paths.has(path); path = dirname(path)) paths.add(path);
  }
  await pLimit(FLUSHES_AT_ONCE).map(paths, flushPath);
}

/** Removes content, unless the store is a link to a folder outside the hub, which other repositories may share. */
export function eraseContent(hub: Repository, ids: readonly string[]): { kept: string[] } {
  const present = ids.filter((id) => existsSync(lfsFile(hub, id)));
  if (present.length === 0) return { kept: [] };
  if (!realpathSync(join(lfsFolder(hub), 'objects')).startsWith(`${realpathSync(hub.gitDir)}/`))
    return { kept: present };
  for (const id of present) rmSync(lfsFile(hub, id), { force: true });
  return { kept: [] };
}
