import { type Config, lastValue, setConfig } from '../git/config.ts';
import type { Repository } from '../git/run.ts';
import { installAgent } from '../lfs/agent.ts';
import { HUB_REMOTE } from './context.ts';
import { ATTIC, BACKUP, FORGOTTEN, RETIRING } from './refnames.ts';

/**
 * What a working repository pushes through. `--follow-tags` sends every tag that the other side's refs reach, so with
 * backups in sight it would publish the tags of unpushed work. Out of sight, they are safe from `--mirror` too.
 */
export const RECEIVE_PACK = [
  'git',
  ...[BACKUP, ATTIC, RETIRING, FORGOTTEN].map((prefix) => `-c receive.hideRefs=${prefix.slice(0, -1)}`),
  'receive-pack',
].join(' ');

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
