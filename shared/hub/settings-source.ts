import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isConnectionKey, isOnlyInRepository } from '../config/connection.ts';
import { isRepositoryScope } from '../config/settings.ts';
import { type Config, lastValue, readConfig, setConfig } from '../git/config.ts';
import type { WorkingRepository } from '../git/working.ts';
import type { Hub } from './hub.ts';

// Hooks and jobs start from the hub. They need the working repository's settings for reaching hosts all the same.

const KEY = 'relay.settingsFrom';
/** Every working repository has these, and they change nothing about a connection by themselves. */
const USUAL = /^remote\.(hub\.|.*\.(push)?url$)/;

/**
 * Notes in the hub that the repository has settings of its own for reaching hosts, if it has. Call it only where the user
 * has run a command in that repository, since such a setting can name a program.
 */
export async function rememberSettingsSource(hub: Hub, { commonDir }: WorkingRepository): Promise<void> {
  const hasOwn = hub.config.some(
    (entry) => isOnlyInRepository(entry) && isConnectionKey(entry.key) && !USUAL.test(entry.key),
  );
  // They may have come from the repository that is noted already.
  const isOfThisOne = lastValue(hub.config, 'remote.hub.fetch') !== undefined;
  if (hasOwn && isOfThisOne && lastValue(hub.own, KEY) !== commonDir) await setConfig(hub, KEY, commonDir);
}

/**
 * The settings for reaching hosts, as the hub's working repository sees them now. Of a repository that `git scan` has
 * adopted we take only what the user's own global config gives it through `includeIf`.
 */
export async function readSettingsSource(hubView: Config): Promise<Config> {
  const own = hubView.filter(({ scope }) => scope === 'local');
  const noted = lastValue(own, KEY);
  const hasIncludes = hubView.some(({ key }) => key.startsWith('includeif.'));
  const sources = own.filter(({ key }) => hasIncludes && /^relay-source\..*\.path$/.test(key));
  const gitDir = [noted ?? [], sources.map(({ value }) => join(value, '.git'))].flat().find(existsSync);
  if (gitDir === undefined) return [];
  // A repository that git cannot read must not stop its hub from being served.
  const view = await readConfig({ gitDir }).catch(() => []);
  return view.filter(({ scope, key }) => !isRepositoryScope(scope) || (gitDir === noted && isConnectionKey(key)));
}
