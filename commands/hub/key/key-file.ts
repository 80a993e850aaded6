import { readFileSync, realpathSync } from 'node:fs';
import { generateKey, recipientOf } from '../../../shared/encrypted/age.ts';
import { confirmKeyCopy } from '../../../shared/encrypted/key-copy.ts';
import {
  formatKeyFile,
  type Key,
  type Keys,
  keyFilePath,
  parseKeyFile,
  readKeysIfPresent,
  requireKeys,
} from '../../../shared/encrypted/keys.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { replaceFile, unlessMissing } from '../../../shared/files/read-write.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { readStream } from '../../../shared/process/read-stream.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';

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

/**
 * Adds the keys of a copy, whose first becomes the current one unless it has been replaced here. Without `mayReplace`,
 * it throws rather than replace a current key of which the copy knows nothing.
 */
export async function importKeys(
  config: Config,
  copy: Keys,
  { mayReplace }: { readonly mayReplace: boolean },
): Promise<Keys> {
  const has = (keys: readonly Key[], { id }: Key): boolean => keys.some((key) => key.id === id);
  const keys = await changeKeyFile(config, async (present) => {
    if (!present) return copy;
    if (has(present, copy[0])) return [...present, ...copy.filter((key) => !has(present, key))];
    if (mayReplace || has(copy, present[0])) return [...copy, ...present.filter((key) => !has(copy, key))];
    throw new Failure(
      `this machine has another key, at '${abbreviateHome(keyFilePath(config))}'`,
      "to use the given one from now on, and keep the other for reading, run 'git hub key import <file>'",
    );
  });
  if (keys[0].id === copy[0].id) await confirmKeyCopy(keys[0]);
  return keys;
}

/** Reads a copy of a key file, or stdin for `-`. Throws if a key in it is mistyped. */
export async function readKeyCopy(path: string): Promise<Keys> {
  if (/AGE-SECRET-KEY-/i.test(path))
    throw new UsageError("give the name of a file, or '-' for stdin, and not the key itself");
  const bytes =
    path === '-' ? await readStream(process.stdin) : unlessMissing(() => readFileSync(resolveFromCwd(path)));
  if (!bytes) throw new Failure(`there is no file '${path}'`);
  const keys = parseKeyFile(bytes, path === '-' ? 'the input' : `'${path}'`);
  for (const key of keys) await recipientOf(key);
  return keys;
}

/** The `--key-file` option of the commands that set up a machine. */
export const keyFileOption = {
  value: 'file',
  summary: "a copy of the key of encrypted peers, or '-' for stdin; it becomes this machine's key",
  complete: 'files',
} as const;

/** Acts on `--key-file`, if it was given. */
export async function useKeyFileOption(config: Config, path: string | undefined): Promise<void> {
  if (path !== undefined) await importKeys(config, await readKeyCopy(path), { mayReplace: false });
}

function changeKeyFile(config: Config, change: (present: Keys | undefined) => Promise<Keys>): Promise<Keys> {
  return withNamedLock('the key file', async () => {
    const present = readKeysIfPresent(config);
    const keys = await change(present);
    const path = keyFilePath(config);
    const isUnchanged = present !== undefined && formatKeyFile(present) === formatKeyFile(keys);
    if (!isUnchanged) await replaceFile(present ? realpathSync(path) : path, formatKeyFile(keys));
    return keys;
  });
}
