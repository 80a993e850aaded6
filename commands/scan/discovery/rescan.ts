import { existsSync } from 'node:fs';
import type { Config } from '../../../shared/git/config/config.ts';
import { readScanCache, updateScanCache } from '../cache/scan-cache.ts';
import { scanLocalFolders } from './scan-local.ts';
import { type ScannedRepository, sortRepositories } from './scanned-repository.ts';

// A command that acts on repositories must not trust the cache, which may be old. These functions scan again for it.

/** The repositories and hubs that are on this machine now. */
export interface RescanResult {
  readonly repositories: readonly ScannedRepository[];
  /** The folders that could not be read. A warning has been printed for each. */
  readonly unreadableFolders: ReadonlySet<string>;
}

/** Scans these folders and updates the cache. With no folders, scans those that `git scan` does by default. */
export async function rescanFolders(folders: readonly string[], config: Config): Promise<RescanResult> {
  const scan = await scanLocalFolders(folders, config);
  await updateScanCache([scan]);
  return { repositories: sortRepositories(scan.repositories), unreadableFolders: scan.unreadableFolders };
}

/** Like `rescanFolders`, but with no folders it also scans each repository that an earlier scan found elsewhere. */
export async function rescanFoldersOrAllKnown(folders: readonly string[], config: Config): Promise<RescanResult> {
  const firstScan = await rescanFolders(folders, config);
  if (folders.length > 0) return firstScan;

  const foundPaths = new Set(firstScan.repositories.map(({ path }) => path));
  const remainingPaths = readScanCache()
    .filter(({ host }) => host === null)
    .map(({ path }) => path)
    .filter((path) => !foundPaths.has(path) && !firstScan.unreadableFolders.has(path) && existsSync(path));
  if (remainingPaths.length === 0) return firstScan;

  const secondScan = await rescanFolders(remainingPaths, config);
  return {
    repositories: [...firstScan.repositories, ...secondScan.repositories.filter(({ path }) => !foundPaths.has(path))],
    unreadableFolders: new Set([...firstScan.unreadableFolders, ...secondScan.unreadableFolders]),
  };
}

/** Returns the repositories that `rescanFoldersOrAllKnown` finds, without the hubs. */
export async function findWorkingRepositories(
  folders: readonly string[],
  config: Config,
): Promise<ScannedRepository[]> {
  const { repositories } = await rescanFoldersOrAllKnown(folders, config);
  return repositories.filter(({ kind }) => kind !== 'hub');
}
