import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { flushPath, unlessMissing } from '../files/read-write.ts';
import type { Repository } from './run.ts';

/** The kernel writes a change back by itself within about half a minute. */
const RECENT_MS = 120_000;

/**
 * Waits until a repository's recent changes are on disk. With `core.fsync=committed` git flushes the content of objects
 * and refs, but neither its config nor the folders in which it has renamed them, so a power cut could undo them.
 */
export async function flushRepository({ gitDir }: Repository): Promise<void> {
  const objects = [...entriesOf(join(gitDir, 'objects')), join(gitDir, 'objects')];
  const refs = [...foldersUnder(join(gitDir, 'refs')), ...entriesOf(join(gitDir, 'reftable'))];
  const top = ['reftable', 'HEAD', 'config', 'packed-refs', '.'].map((name) => join(gitDir, name));
  // Objects first, so that no ref on disk points at one that is not.
  for (const paths of [objects, [...refs, ...top]]) await Promise.all(paths.filter(isRecent).map(flushPath));
}

export async function flushConfig({ gitDir }: Repository): Promise<void> {
  await flushPath(join(gitDir, 'config'));
  await flushPath(gitDir);
}

function entriesOf(folder: string): string[] {
  return (unlessMissing(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
}

function foldersUnder(folder: string): string[] {
  const entries = unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  const inside = entries.filter((entry) => entry.isDirectory()).flatMap(({ name }) => foldersUnder(join(folder, name)));
  return [...inside, folder];
}

function isRecent(path: string): boolean {
  const changed = unlessMissing(() => statSync(path).mtimeMs);
  return changed !== undefined && changed > Date.now() - RECENT_MS;
}
