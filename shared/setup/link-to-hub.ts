import { type Config, lastValue, setConfig } from '../git/config/config.ts';
import type { Repository } from '../git/exec/run.ts';
import { HUB_REMOTE } from '../hub/command-context.ts';
import { RECEIVE_PACK } from '../hub/remote-settings.ts';
import { installLfsAgent } from '../lfs/agent-settings.ts';

/**
 * Adds the remote `hub` and the LFS transfer agent to a working repository. Settings that the remote has already are
 * kept.
 */
export async function linkToHub(repository: Repository, config: Config, hubPath: string): Promise<void> {
  for (const [key, value] of hubRemoteSettings(hubPath)) {
    if (lastValue(config, key) === undefined) await setConfig(repository, key, value);
  }
  await installLfsAgent(repository, config, hubPath);
}

/** Returns the keys and values of the remote `hub`. The URL is last, since the remote exists as soon as that is set. */
export function hubRemoteSettings(hubPath: string): [key: string, value: string][] {
  const settings = {
    receivepack: RECEIVE_PACK,
    push: 'HEAD',
    fetch: `+refs/heads/*:refs/remotes/${HUB_REMOTE}/*`,
    url: hubPath,
  };
  return Object.entries(settings).map(([variable, value]) => [`remote.${HUB_REMOTE}.${variable}`, value]);
}
