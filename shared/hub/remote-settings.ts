import { shellWord } from '../process/quote.ts';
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
