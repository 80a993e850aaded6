import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import { type Config, lastValue, readOwnConfigs } from '../../../shared/git/config/config.ts';
import { gitDirAt, isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { HUB_REMOTE, openAllHubs } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type Source, sourcesOf } from '../../../shared/hub/sources.ts';
import type { ScannedRepository } from './scanned-repository.ts';

/** What a repository's own config says about its hub and its backup. */
export interface HubLink {
  readonly repository: ScannedRepository;
  readonly ownConfig: Config;
  readonly backupName: string | undefined;
  /** The URL of its remote `hub`, taken as a path. */
  readonly hubPath: string | undefined;
  /** The hub at that path, if it is in `relay.hubDir` and can be read. */
  readonly hub: Hub | undefined;
  /** That hub's source with the backup name. For a moved or copied repository it has another path. */
  readonly source: Source | undefined;
}

/**
 * Reads the link of each of these local repositories. Only hubs in `relay.hubDir` are opened: one elsewhere may have
 * been unpacked together with the repository, and its config can name programs and peers.
 */
export async function readHubLinks(repositories: readonly ScannedRepository[], config: Config): Promise<HubLink[]> {
  if (repositories.length === 0) return [];
  const gitDirs = repositories.map(({ path }) => gitDirAt(path));
  const ownConfigs = await readOwnConfigs(gitDirs.filter((gitDir) => gitDir !== undefined));
  const hubs = await openAllHubs(config, () => undefined);
  const hubsByGitDir = new Map(hubs.map((hub) => [hub.gitDir, hub]));
  return repositories.flatMap((repository, index) => {
    const ownConfig = ownConfigs.get(gitDirs[index] ?? '');
    // The repository has been removed since the scan.
    if (!ownConfig) return [];
    const backupName = lastValue(ownConfig, 'relay.backupName');
    const hubPath = hubRemotePath(repository.path, ownConfig);
    const hub = hubPath !== undefined && isGitDir(hubPath) ? hubsByGitDir.get(realpathSync(hubPath)) : undefined;
    const source = hub && sourcesOf(hub).find(({ name }) => name === backupName);
    return [{ repository, ownConfig, backupName, hubPath, hub, source }];
  });
}

/** Returns the URL of a repository's remote `hub` as an absolute path, or undefined if it has no such remote. */
export function hubRemotePath(repositoryPath: string, ownConfig: Config): string | undefined {
  const url = lastValue(ownConfig, `remote.${HUB_REMOTE}.url`);
  if (!url) return undefined;
  return url.startsWith('~/') ? resolveFromCwd(url) : resolve(repositoryPath, url);
}
