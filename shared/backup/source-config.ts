import { layerConfig } from '../config/layer-config.ts';
import { isRepositoryScope } from '../config/scopes.ts';
import type { Config } from '../git/config/config.ts';
import type { Hub } from '../hub/hub.ts';

/**
 * Returns the settings that apply to the backup of one working repository, given the config that git reads there. The
 * hub may have been opened from another repository, or by a job from none.
 */
export function configForSource(hub: Hub, repositoryConfig: Config): Config {
  return layerConfig(
    hub.config.filter(({ scope }) => !isRepositoryScope(scope)),
    repositoryConfig,
  );
}
