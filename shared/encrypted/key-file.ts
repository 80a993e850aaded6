import { realpathSync } from 'node:fs';
import { Failure } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { replaceFile } from '../files/read-write.ts';
import type { Config } from '../git/config/config.ts';
import { withNamedLock } from '../store/named-lock.ts';
import { generateKey } from './age.ts';
import { confirmKeyCopy } from './key-copy.ts';
import { formatKeyFile, type Key, type Keys, keyFilePath, readKeyFile, requireKeys } from './keys.ts';

// Writes this machine's key file. No key that it has is ever removed from it.

/** Creates the key file with a new key. Throws if there is one. */
export function createKeyFile(config: Config): Promise<Keys> {
  return changeKeyFile(config, async (present) => {
    if (!present) return [await generateKey()];
    throw new Failure(
      `there is a key at '${abbreviateHome(keyFilePath(config))}' already`,
      "'git hub key show' prints it, and 'git hub key rotate' replaces it",
    );
  });
}

/** Puts a new key before the present ones. */
export function addNewKey(config: Config): Promise<Keys> {
  return changeKeyFile(config, async (present) => [await generateKey(), ...(present ?? requireKeys(config))]);
}

/** Adds the keys of a copy, whose first becomes the current one unless it has been replaced here. */
export async function importKeys(config: Config, copy: Keys): Promise<Keys> {
  const keys = await changeKeyFile(config, async (present) => mergeKeys(present, copy));
  if (keys[0].id === copy[0].id) await confirmKeyCopy(keys[0]);
  return keys;
}

/** Returns all of the keys. The first of `copy` is the current one, unless `present` has it already. */
export function mergeKeys(present: Keys | undefined, copy: Keys): Keys {
  const [first, second] = present && includesKey(present, copy[0]) ? [present, copy] : [copy, present ?? []];
  return [...first, ...second.filter((key) => !includesKey(first, key))];
}

export function includesKey(keys: readonly Key[], { id }: Key): boolean {
  return keys.some((key) => key.id === id);
}

function changeKeyFile(config: Config, change: (present: Keys | undefined) => Promise<Keys>): Promise<Keys> {
  return withNamedLock('the key file', async () => {
    const present = readKeyFile(config);
    const keys = await change(present);
    const path = keyFilePath(config);
    const isUnchanged = present !== undefined && formatKeyFile(present) === formatKeyFile(keys);
    if (!isUnchanged) await replaceFile(present ? realpathSync(path) : path, formatKeyFile(keys));
    return keys;
  });
}
