import { type Config, lastValue, setConfig } from '../git/config.ts';
import type { Repository } from '../git/run.ts';
import { HUB_REMOTE } from '../hub/context.ts';
import { RECEIVE_PACK } from '../hub/remote-settings.ts';
import { installAgent } from '../lfs/agent-settings.ts';

/** Gives a working repository its remote `hub`. What the user has set there stays. */
export async function linkToHub(repository: Repository, config: Config, path: string): Promise<void> {
  const wanted = {
    receivepack: RECEIVE_PACK,
    push: 'HEAD',
    fetch: `+refs/heads/*:refs/remotes/${HUB_REMOTE}/*`,
    url: path,
  };
  for (const [variable, value] of Object.entries(wanted)) {
    const key = `remote.${HUB_REMOTE}.${variable}`;
    if (lastValue(config, key) === undefined) await setConfig(repository, key, value);
  }
  await installAgent(repository, config, path);
}
