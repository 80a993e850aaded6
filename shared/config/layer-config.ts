import type { Config, ConfigEntry } from '../git/config/config.ts';
import { isConnectionKey } from './connection.ts';
import { isRepositoryScope } from './scopes.ts';

/**
 * Merges the config that git reads in a hub with the config that it reads in the hub's working repository. Later
 * entries take precedence, and the order is: global, hub, repository, `git -c`.
 *
 * With `includeIf`, the global config can differ between the two. Global `relay.*` and connection settings are taken as
 * the repository sees them, and are marked `conditional` if the hub does not see them.
 */
export function layerConfig(hubView: Config, repositoryView: Config = []): Config {
  const isGlobal = ({ scope }: ConfigEntry): boolean => scope === 'global' || scope === 'system';
  const isTakenFromRepository = (entry: ConfigEntry): boolean =>
    repositoryView.length > 0 && isGlobal(entry) && (entry.key.startsWith('relay.') || isConnectionKey(entry.key));
  const isSeenByHub = ({ key, value }: ConfigEntry): boolean =>
    hubView.some((entry) => entry.key === key && entry.value === value);

  const globalFromHub = hubView.filter((entry) => isGlobal(entry) && !isTakenFromRepository(entry));
  const globalFromRepository = repositoryView
    .filter(isTakenFromRepository)
    .map((entry) => ({ ...entry, conditional: !isSeenByHub(entry) }));
  const hubEntries = hubView
    .filter((entry) => !isGlobal(entry) && entry.scope !== 'command')
    .map((entry) => (entry.scope === 'local' ? { ...entry, scope: 'hub' } : entry));
  const repositoryEntries = repositoryView.filter(({ scope }) => isRepositoryScope(scope));
  const commandLineEntries = hubView.filter(({ scope }) => scope === 'command');
  return [...globalFromHub, ...globalFromRepository, ...hubEntries, ...repositoryEntries, ...commandLineEntries];
}
