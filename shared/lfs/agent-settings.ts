import { pathToFileURL } from 'node:url';
import { type Config, lastValue, setConfig } from '../git/config/config.ts';
import type { Repository } from '../git/exec/run.ts';

/** The name under which git-lfs knows `git relay hook lfs-transfer`. */
const AGENT = 'gitrelay';

/** Returns the settings that make git-lfs use our transfer agent for the hub at this path, and for no other remote. */
export function lfsAgentSettings(hubPath: string): { key: string; value: string }[] {
  return Object.entries({
    [`lfs.customtransfer.${AGENT}.path`]: 'git',
    // git-lfs runs this through a shell. If git-relay is not on PATH or is too old, git-lfs's own agent runs instead.
    [`lfs.customtransfer.${AGENT}.args`]: 'relay hook lfs-transfer || git lfs standalone-file',
    [`lfs.customtransfer.${AGENT}.concurrent`]: 'false',
    [`lfs.${pathToFileURL(hubPath).href}.standalonetransferagent`]: AGENT,
  }).map(([key, value]) => ({ key, value }));
}

/** Adds the agent's settings to a working repository, if the user has set up git-lfs. */
export async function installLfsAgent(repository: Repository, config: Config, hubPath: string): Promise<void> {
  if (!config.some(({ key }) => key.startsWith('filter.lfs.'))) return;
  for (const { key, value } of lfsAgentSettings(hubPath)) {
    if (lastValue(config, key) === undefined) await setConfig(repository, key, value);
  }
}
