import { type Config, lastValue, subsections } from './config.ts';

/** The settings that make the far end of a push refuse or alter it, with git's defaults. */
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
 * Values for `git -c` that undo the user's global settings for the far end of a push or fetch on this machine, while the
 * repository's own settings still apply. We cannot leave the global config out, since that repository's hooks need it.
 */
export async function undoUserSettings(config: Config, readOwnConfig: () => Promise<Config>): Promise<string[]> {
  const global = config.filter(({ scope }) => scope === 'global' || scope === 'system');
  const hidden = global.filter(({ key, value }) => key.endsWith('.hiderefs') && !value.startsWith('!'));
  const changed = Object.entries(RECEIVE_DEFAULTS).filter(([key]) => isSet(global, key));
  const hooks = subsections(global, 'hook');
  if (hidden.length + changed.length + hooks.length === 0) return [];
  const own = await readOwnConfig();
  return [
    ...hidden.map(({ key, value }) => `${key}=!${value}`),
    // The last matching entry decides, so the repository's own come again.
    ...own.filter(({ key }) => key.endsWith('.hiderefs')).map(({ key, value }) => `${key}=${value}`),
    ...changed.filter(([key]) => !isSet(own, key)).map(([key, value]) => `${key}=${value}`),
    ...hooks.map((name) => `hook.${name}.enabled=false`),
  ];
}

function isSet(config: Config, key: string): boolean {
  const keys = key === 'receive.fsckObjects' ? [key, 'transfer.fsckObjects'] : [key];
  return keys.some((name) => lastValue(config, name) !== undefined);
}
