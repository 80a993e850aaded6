import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { readInodes, wasCopiedNotMoved } from '../../../shared/backup/detect-copy.ts';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import { lastValue, readOwnConfigs } from '../../../shared/git/config/config.ts';
import { gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { SOURCE_SECTION, type Source } from '../../../shared/hub/sources.ts';

/**
 * Decides how the repository at `path`, which has the backup name of `source`, got there. It is `unknown` if the source
 * may still exist on a drive that is not plugged in. That source must keep its backup and its job.
 */
export async function detectMove(hub: Hub, source: Source, path: string): Promise<'moved' | 'copied' | 'unknown'> {
  if (source.host || (await isStillAtItsPath(source))) return 'copied';
  const recordedInodes = lastValue(hub.ownConfig, `${SOURCE_SECTION}.${source.name}.inodes`);
  if (recordedInodes !== undefined && recordedInodes === readInodes(path)) return 'moved';
  // The folder of an unplugged drive is missing or empty.
  const oldParent = dirname(source.path);
  const isParentHere =
    statSync(oldParent, { throwIfNoEntry: false })?.isDirectory() && listIfPresent(oldParent).length > 0;
  if (!isParentHere) return 'unknown';
  return wasCopiedNotMoved(source.path, recordedInodes, path) ? 'copied' : 'moved';
}

async function isStillAtItsPath({ name, path }: Source): Promise<boolean> {
  const gitDir = gitDirAt(path);
  if (gitDir === undefined) return false;
  const config = (await readOwnConfigs([gitDir])).get(gitDir);
  // A repository whose config cannot be read may be the source.
  return config === undefined || lastValue(config, 'relay.backupName') === name;
}
