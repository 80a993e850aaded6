import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { ATTIC, BACKUP, FORGOTTEN, RETIRING } from './refnames.ts';

/**
 * The settings that hide backups and the attic from a push by a working repository. `--follow-tags` sends every tag
 * that the other side's refs reach, so visible backups would make it publish the tags of unpushed work. Hidden refs are
 * also safe from `--mirror`.
 */
export const HIDE_BACKUPS_SETTINGS: readonly string[] = [BACKUP, ATTIC, RETIRING, FORGOTTEN].map(
  (prefix) => `receive.hideRefs=${prefix.slice(0, -1)}`,
);
/** The value of `remote.hub.receivepack` in a working repository. */
export const RECEIVE_PACK = receivePackWith(HIDE_BACKUPS_SETTINGS);

/** The options that let git reach the hub even if the user has turned off the `file` protocol. */
export const ALLOW_FILE_PROTOCOL_ARGS: readonly string[] = ['-c', 'protocol.file.allow=always'];

/** Returns the shell command that runs `git receive-pack` with these `git -c` settings. */
export function receivePackWith(settings: readonly string[]): string {
  return ['git', ...settings.map((text) => `-c ${shellQuoteIfNeeded(text)}`), 'receive-pack'].join(' ');
}
