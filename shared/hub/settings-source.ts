import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isConnectionKey, isOnlyInRepository } from '../config/connection.ts';
import { isRepositoryScope } from '../config/scopes.ts';
import { type Config, lastValue, readConfig, setConfig } from '../git/config/config.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
import type { Hub } from './hub.ts';

// Hooks and jobs run in the hub, but need the working repository's settings for reaching hosts, such as
// `core.sshCommand`. The hub's `relay.settingsFrom` names the repository to read them from.

const KEY = 'relay.settingsFrom';
/** The keys that every working repository has, and that change nothing about a connection by themselves. */
const USUAL_KEYS = /^remote\.(hub\.|.*\.(push)?url$)/;

/**
 * Sets `relay.settingsFrom` in the hub, if the repository has its own settings for reaching hosts. Call it only when
 * the user has run a command in that repository, since such a setting can name a program.
 */
export async function rememberSettingsSource(hub: Hub, { commonDir }: WorkingRepository): Promise<void> {
  const hasOwn = hub.config.some(
    (entry) => isOnlyInRepository(entry) && isConnectionKey(entry.key) && !USUAL_KEYS.test(entry.key),
  );
  // Without this key, the settings came through `relay.settingsFrom` and not from this repository.
  const isOfThisOne = lastValue(hub.config, 'remote.hub.fetch') !== undefined;
  if (hasOwn && isOfThisOne && lastValue(hub.ownConfig, KEY) !== commonDir) await setConfig(hub, KEY, commonDir);
}

/**
 * Reads the settings for reaching hosts from the hub's working repository. From a repository that `git scan` has
 * adopted, it takes only what the user's global config gives it through `includeIf`.
 */
export async function readSettingsSource(hubConfig: Config): Promise<Config> {
  const own = hubConfig.filter(({ scope }) => scope === 'local');
  const storedGitDir = lastValue(own, KEY);
  const hasIncludes = hubConfig.some(({ key }) => key.startsWith('includeif.'));
  const sources = own.filter(({ key }) => hasIncludes && /^relay-source\..*\.path$/.test(key));
  const gitDir = [storedGitDir ?? [], sources.map(({ value }) => join(value, '.git'))].flat().find(existsSync);
  if (gitDir === undefined) return [];
  // A repository that git cannot read must not stop its hub from syncing.
  const repositoryConfig = await readConfig({ gitDir }).catch(() => []);
  return repositoryConfig.filter(
    ({ scope, key }) => !isRepositoryScope(scope) || (gitDir === storedGitDir && isConnectionKey(key)),
  );
}
