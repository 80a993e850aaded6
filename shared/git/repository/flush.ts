import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { flushPath, unlessMissing } from '../../files/read-write.ts';
import type { Repository } from '../exec/run.ts';

/** Older changes need no flush, since the kernel writes them to disk by itself within about half a minute. */
const RECENT_MS = 120_000;

/**
 * Waits until a repository's recent changes are on disk. With `core.fsync=committed`, git flushes the content of
 * objects and refs. It flushes neither its config nor the folders in which it renamed files, so a power cut could undo
 * those.
 */
export async function flushRepository({ gitDir }: Repository): Promise<void> {
  const objects = [...listPaths(join(gitDir, 'objects')), join(gitDir, 'objects')];
  const refs = [...listFolderTree(join(gitDir, 'refs')), ...listPaths(join(gitDir, 'reftable'))];
  const topLevel = ['reftable', 'HEAD', 'config', 'packed-refs', '.'].map((name) => join(gitDir, name));
  // Objects first, so that no ref on disk points at one that is not.
  await flushRecent(objects);
  await flushRecent([...refs, ...topLevel]);
}

/** Waits until a repository's config file is on disk. */
export async function flushConfig({ gitDir }: Repository): Promise<void> {
  await flushPath(join(gitDir, 'config'));
  await flushPath(gitDir);
}

/** Flushes the paths that have changed recently. If the clock is ahead, "recently" starts from the newest of them. */
async function flushRecent(paths: readonly string[]): Promise<void> {
  const times = paths.map((path) => unlessMissing(() => statSync(path).mtimeMs) ?? Number.NEGATIVE_INFINITY);
  const newest = times.reduce((latest, time) => Math.max(latest, time), 0);
  const since = Math.min(newest, Date.now()) - RECENT_MS;
  await Promise.all(paths.filter((_, index) => (times[index] ?? 0) > since).map(flushPath));
}

function listPaths(folder: string): string[] {
  return (unlessMissing(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
}

/** Returns a folder and all folders in it, each after its subfolders. */
function listFolderTree(folder: string): string[] {
  const entries = unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  const subfolders = entries
    .filter((entry) => entry.isDirectory())
    .flatMap(({ name }) => listFolderTree(join(folder, name)));
  return [...subfolders, folder];
}
