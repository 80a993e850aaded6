import { existsSync, realpathSync } from 'node:fs';
import { describeRemoteRepository, parseRemoteLocation } from '../../../shared/backup/remote-source.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { rescanFolders } from '../discovery/rescan.ts';
import { formatLocation, type ScannedRepository } from '../discovery/scanned-repository.ts';

/**
 * Returns the repositories that the operands name, each once. An operand is the folder of a repository or of one of its
 * worktrees, or `host:path`. Throws if one names anything else.
 */
export async function findNamedRepositories(operands: readonly string[], config: Config): Promise<ScannedRepository[]> {
  const repositoriesByLocation = new Map<string, ScannedRepository>();
  for (const operand of operands) {
    const repository = await findNamedRepository(operand, config);
    if (!repository || repository.kind === 'hub') {
      throw new Failure(
        `'${operand}' is not a working repository`,
        "for all the repositories under a folder, add '--all'",
      );
    }
    repositoriesByLocation.set(formatLocation(repository), repository);
  }
  return [...repositoriesByLocation.values()];
}

async function findNamedRepository(operand: string, config: Config): Promise<ScannedRepository | undefined> {
  // The name of a local folder may contain a colon too, so an existing path takes precedence over `host:path`.
  const remoteLocation = existsSync(resolveFromCwd(operand)) ? undefined : parseRemoteLocation(operand);
  if (remoteLocation) {
    const { host, path } = await describeRemoteRepository(remoteLocation, config);
    return { kind: 'repository', host, path, hub: null, worktrees: [] };
  }
  const { repositories } = await rescanFolders([operand], config);
  const folder = realpathSync(resolveFromCwd(operand));
  return repositories.find(({ path, worktrees }) => path === folder || worktrees.includes(folder));
}
