import { existsSync, realpathSync } from 'node:fs';
import { getSetting } from '../../../shared/config/settings.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome, isWithinFolder, resolveFromCwd } from '../../../shared/files/paths.ts';
import { type Config, lastValue, readOwnConfigs } from '../../../shared/git/config/config.ts';
import { gitDirAt, isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { hubNameAt } from '../../../shared/hub/hub.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { hubRemotePath } from './hub-links.ts';
import type { ScannedRepository, ScanResult } from './scanned-repository.ts';
import { type RepositoryOnDisk, walkFolders } from './walk-folders.ts';

/** The result of scanning folders on this machine. */
export interface LocalScanResult extends ScanResult {
  /** The folders that could not be read. A warning has been printed for each. */
  readonly unreadableFolders: ReadonlySet<string>;
}

/** Finds the repositories and hubs in these folders. With no folders, scans `relay.scanDir` and `relay.hubDir`. */
export async function scanLocalFolders(folders: readonly string[], config: Config): Promise<LocalScanResult> {
  const roots = folders.length > 0 ? resolveGivenFolders(folders) : resolveDefaultFolders(config);
  const walk = walkFolders(roots, getSetting(config, 'scanSkip'));
  const ownConfigs = await readOwnConfigs(walk.repositories.map(({ gitDir }) => gitDir));
  const hubPaths = walk.repositories
    .map(({ path, gitDir }) => findHubPath(path, ownConfigs.get(gitDir) ?? []))
    .filter((hubPath) => hubPath !== undefined);
  const hubConfigs = await readOwnConfigs([...new Set(hubPaths)]);

  const repositories: ScannedRepository[] = [];
  const errorsByFolder = new Map(walk.errorsByFolder);
  for (const repository of walk.repositories) {
    const ownConfig = ownConfigs.get(repository.gitDir);
    if (ownConfig) repositories.push(classifyRepository(repository, ownConfig, hubConfigs, config));
    else errorsByFolder.set(repository.path, 'git cannot read its config');
  }
  for (const [folder, reason] of errorsByFolder) printWarning(`skipped ${abbreviateHome(folder)}: ${reason}`);

  // A repository in a folder that could not be read may still be there, so it must not count as vanished.
  const unreadableFolders = [...errorsByFolder.keys()];
  const hasSearched = ({ host, path }: ScannedRepository): boolean =>
    host === null &&
    roots.some((root) => isWithinFolder(path, root)) &&
    !unreadableFolders.some((folder) => isWithinFolder(path, folder));
  return { repositories, hasSearched, unreadableFolders: new Set(unreadableFolders) };
}

/** Returns the real paths of the folders that the user named. Throws if one does not exist. */
function resolveGivenFolders(folders: readonly string[]): string[] {
  const paths = folders.map(resolveFromCwd);
  const missingPath = paths.find((path) => !existsSync(path));
  if (missingPath !== undefined) throw new Failure(`there is no directory '${missingPath}'`);
  return uniqueRealPaths(paths);
}

/** Returns the real paths of the configured folders that exist, without those that are inside another one. */
function resolveDefaultFolders(config: Config): string[] {
  const scanDirs = getSetting(config, 'scanDir');
  for (const folder of scanDirs) {
    if (!existsSync(folder)) printWarning(`there is no directory '${abbreviateHome(folder)}' (relay.scanDir)`);
  }
  const roots = uniqueRealPaths([...scanDirs, getSetting(config, 'hubDir')].filter(existsSync));
  return roots.filter((root) => !roots.some((other) => other !== root && isWithinFolder(root, other)));
}

function uniqueRealPaths(paths: readonly string[]): string[] {
  return [...new Set(paths.map((path) => realpathSync(path)))];
}

/** Decides from a repository's config whether it is a hub, and if it is not, which hub backs it up. */
function classifyRepository(
  { kind, path, worktrees }: RepositoryOnDisk,
  ownConfig: Config,
  hubConfigs: ReadonlyMap<string, Config>,
  machineConfig: Config,
): ScannedRepository {
  const withoutHub: ScannedRepository = { kind, path, worktrees, host: null, hub: null };
  const isHub = kind === 'bare' && lastValue(ownConfig, 'relay.formatVersion') !== undefined;
  if (isHub) return { ...withoutHub, kind: 'hub', hub: hubNameAt(path, machineConfig) };

  const hubPath = findHubPath(path, ownConfig);
  const hubConfig = hubPath === undefined ? undefined : hubConfigs.get(hubPath);
  if (hubPath === undefined || !hubConfig) return withoutHub;

  // A copy has the original's config, and so does a repository that was moved from where its job looks for it. Neither
  // is being backed up, so the hub must list this very repository as a source.
  const backupName = lastValue(ownConfig, 'relay.backupName');
  const source = sourcesOf({ ownConfig: hubConfig }).find(({ name }) => name === backupName);
  const isSource = source !== undefined && gitDirAt(source.path) === gitDirAt(path);
  const hub = hubNameAt(hubPath, machineConfig);
  return isSource ? { ...withoutHub, hub } : { ...withoutHub, linkedHub: hub };
}

/** Returns the path of a repository's remote `hub`, if the repository has a backup name and that hub exists. */
function findHubPath(repositoryPath: string, ownConfig: Config): string | undefined {
  const hubPath = hubRemotePath(repositoryPath, ownConfig);
  if (hubPath === undefined || !lastValue(ownConfig, 'relay.backupName')) return undefined;
  return isGitDir(hubPath) ? hubPath : undefined;
}
