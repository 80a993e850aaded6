import { isRepositoryScope } from '../../../shared/config/scopes.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { loadContext } from '../../../shared/hub/command-context.ts';

/** Loads git's config without that of the current repository, so that a scan does the same in every folder. */
export async function loadMachineConfig(): Promise<Config> {
  const { config } = await loadContext();
  return config.filter(({ scope }) => !isRepositoryScope(scope));
}
