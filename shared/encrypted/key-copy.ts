import { statePath } from '../files/paths.ts';
import { readIfPresent, replaceFile } from '../files/read-write.ts';
import type { Config } from '../git/config/config.ts';
import { type Key, readKeysIfPresent } from './keys.ts';

// Records that the user has a copy of the current key somewhere else.

const CONFIRMATION_FILE = 'key-confirmed';

/** What to do about a key of which there may be no copy. */
export const KEY_COPY_HINT =
  "keep the output of 'git hub key show' somewhere off this machine, then run 'git hub key confirm'";

/** Checks whether this machine has a key of which the user has not confirmed a copy. */
export function needsKeyCopy(config: Config): boolean {
  try {
    const [current] = readKeysIfPresent(config) ?? [];
    return current !== undefined && readIfPresent(statePath(CONFIRMATION_FILE))?.trim() !== current.id;
  } catch {
    // Each sync with an encrypted peer reports an unreadable key file.
    return false;
  }
}

/** Records that there is a copy of this key. */
export function confirmKeyCopy({ id }: Key): Promise<void> {
  return replaceFile(statePath(CONFIRMATION_FILE), `${id}\n`);
}
