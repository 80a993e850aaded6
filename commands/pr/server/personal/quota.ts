import { join } from 'node:path';
import { Failure } from '../../../../shared/errors/failure.ts';
import { measureObjects } from '../../../../shared/git/objects/object-store.ts';
import { isGitDir } from '../../../../shared/git/repository/git-dirs.ts';
import { formatSizeLimit } from '../../series/limits/cost-meter.ts';
import type { UserRecord } from '../auth/people-store.ts';
import type { ServerState } from '../server-state.ts';

/**
 * Returns how many more bytes a person's repositories may take, or throws if they are full. Those that the person has
 * removed count for as long as the server keeps them.
 */
export async function requireFreeSpace(server: ServerState, { owns = [], removed = [] }: UserRecord): Promise<number> {
  const { repositories, settings, dir } = server;
  const gitDirs = [
    ...owns.map((name) => repositories.gitDirOf({ name, isPrivate: repositories.isPrivate(name) })),
    ...removed.map((path) => join(dir, path)),
  ];
  let free = settings.personal.size;
  for (const gitDir of gitDirs.filter((path) => isGitDir(path))) free -= await measureObjects({ gitDir });
  if (free <= 0) throw quotaFailure(server);
  return free;
}

/** Builds the error for a write that does not fit into a person's quota. */
export function quotaFailure({ settings }: ServerState): Failure {
  return new Failure(
    `one person's repositories may take ${formatSizeLimit(settings.personal.size)} in all (personal.size)`,
    'removed ones count until they are deleted on the server',
  );
}
