import { type Config, lastValue, setConfig } from '../git/config.ts';
import type { Repository } from '../git/run.ts';
import { installAgent } from '../lfs/agent.ts';
import { shellWord } from '../process/quote.ts';
import { HUB_REMOTE } from './context.ts';
import { ATTIC, BACKUP, FORGOTTEN, RETIRING } from './refnames.ts';

/**
 * What a working repository pushes through. `--follow-tags` sends every tag that the other side's refs reach, so with
 * backups in sight it would publish the tags of unpushed work. Out of sight, they are safe from `--mirror` too.
 */
export const HIDE_BACKUPS: readonly string[] = [BACKUP, ATTIC, RETIRING, FORGOTTEN].map(
  (prefix) => `receive.hideRefs=${prefix.slice(0, -1)}`,
);
export const RECEIVE_PACK = receivePackWith(HIDE_BACKUPS);

/** Options for a git that has to reach the hub, whichever protocols the user has turned off. */
export const REACH_HUB: readonly string[] = ['-c', 'protocol.file.allow=always'];

/** The shell command for the hub's end of a push, with these values for `git -c`. */
export function receivePackWith(settings: readonly string[]): string {
  return ['git', ...settings.map((text) => `-c ${shellWord(text)}`), 'receive-pack'].join(' ');
}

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
