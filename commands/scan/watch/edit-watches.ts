import { getSetting } from '../../../shared/config/settings.ts';
import { UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { addConfig, type Config, removeSection, setConfig, unsetConfig } from '../../../shared/git/config/config.ts';
import type { JobInterval } from '../../../shared/jobs/schedule.ts';
import { watchStateStore } from '../../../shared/jobs/watch-state.ts';
import { WATCH_SECTION, type Watch, watchesOf } from '../../../shared/jobs/watches.ts';
import { formatDuration } from '../../../shared/text/duration.ts';

/** Returns the folders that `--watch` means: the operands, or else those in `relay.scanDir`. */
export function foldersToWatch(operands: readonly string[], config: Config): string[] {
  const folders = operands.length > 0 ? operands.map(resolveFromCwd) : getSetting(config, 'scanDir');
  if (folders.some((folder) => folder.includes('\n'))) {
    throw new UsageError("a folder with a line break in its name cannot be watched, since git's config cannot hold it");
  }
  return [...new Set(folders)];
}

/** Stores a watch in the global config. It replaces the hosts and the interval of an earlier watch of that folder. */
export async function writeWatch(
  folder: string,
  { hosts, isEncrypted }: Pick<Watch, 'hosts' | 'isEncrypted'>,
  interval: JobInterval,
  config: Config,
): Promise<void> {
  // The caller adopts what is in the folder now. Without a state, the half-written watch would be due at once.
  await watchStateStore().update(({ watches }) => {
    watches[folder] = { time: Date.now(), unresolved: [] };
  });
  const earlier = watchesOf(config).find((watch) => watch.folder === folder);
  const section = earlier?.section ?? `${WATCH_SECTION}.${abbreviateHome(folder)}`;
  await unsetConfig('global', `${section}.host`);
  await unsetConfig('global', `${section}.encryptedHost`);
  for (const host of new Set(hosts))
    await addConfig('global', `${section}.${isEncrypted ? 'encryptedHost' : 'host'}`, host);
  await setConfig('global', `${section}.fixed`, String(interval.fixed));
  await setConfig('global', `${section}.every`, formatDuration(interval.every));
}

/** Ends a watch. The hubs and jobs that it has added stay. */
export async function removeWatch({ section, folder }: Watch): Promise<void> {
  await removeSection('global', section);
  await watchStateStore().update(({ watches }) => {
    delete watches[folder];
  });
}
