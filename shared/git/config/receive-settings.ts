import { type Config, lastValue, subsections } from './config.ts';

/** The settings that can make `git receive-pack` refuse or alter a push, with git's default values. */
export const RECEIVE_DEFAULTS = {
  'core.hooksPath': 'hooks',
  // The gc that follows a push must not remove objects that another process has fetched, and is about to name.
  'gc.pruneExpire': '2.weeks.ago',
  'receive.advertiseAtomic': 'true',
  'receive.denyDeletes': 'false',
  'receive.denyNonFastForwards': 'false',
  'receive.fsckObjects': 'false',
  'receive.maxInputSize': '0',
} as const;

/**
 * Returns `key=value` settings that undo the user's global ones for a receive-pack or upload-pack on this machine,
 * while the repository's own still apply. The global config cannot simply be left out, since that repository's hooks
 * need it.
 */
export async function settingsThatUndoGlobalConfig(
  config: Config,
  readOwnConfig: () => Promise<Config>,
): Promise<string[]> {
  const globalEntries = config.filter(({ scope }) => scope === 'global' || scope === 'system');
  const hideRefsEntries = globalEntries.filter(({ key, value }) => key.endsWith('.hiderefs') && !value.startsWith('!'));
  const changedDefaults = Object.entries(RECEIVE_DEFAULTS).filter(([key]) => isSet(globalEntries, key));
  const hookNames = subsections(globalEntries, 'hook');
  if (hideRefsEntries.length + changedDefaults.length + hookNames.length === 0) return [];
  const ownConfig = await readOwnConfig();
  return [
    ...hideRefsEntries.map(({ key, value }) => `${key}=!${value}`),
    // The last matching `hideRefs` entry wins, so the repository's own entries are repeated after ours.
    ...ownConfig.filter(({ key }) => key.endsWith('.hiderefs')).map(({ key, value }) => `${key}=${value}`),
    ...changedDefaults.filter(([key]) => !isSet(ownConfig, key)).map(([key, value]) => `${key}=${value}`),
    ...hookNames.map((name) => `hook.${name}.enabled=false`),
  ];
}

function isSet(config: Config, key: string): boolean {
  const keys = key === 'receive.fsckObjects' ? [key, 'transfer.fsckObjects'] : [key];
  return keys.some((name) => lastValue(config, name) !== undefined);
}
