import { readFileSync, realpathSync } from 'node:fs';
import { generateKey, recipientOf } from '../../../shared/encrypted/age.ts';
import { confirmKeyCopy } from '../../../shared/encrypted/key-copy.ts';
import {
  formatKeyFile,
  type Key,
  type Keys,
  keyFilePath,
  parseKeyFile,
  readKeyFile,
  requireKeys,
  useKeysInThisProcess,
} from '../../../shared/encrypted/keys.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { replaceFile, unlessMissing } from '../../../shared/files/read-write.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { readStream } from '../../../shared/process/read-stream.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';
import { printNotice } from '../../../shared/terminal/output.ts';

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

/** Reads a copy of a key file, or stdin for `-`. Throws if a key in it is mistyped. */
export async function readKeyCopy(path: string): Promise<Keys> {
  if (/AGE-SECRET-KEY-/i.test(path))
    throw new UsageError("give the name of a file, or '-' for stdin, and not the key itself");
  if (path === '-' && process.stdin.isTTY) printNotice('paste the key, then press Enter and Ctrl-D');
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
  summary: "a copy of the key of encrypted peers, or '-' for stdin; if it opens a hub, this machine keeps it",
  complete: 'files',
} as const;

/**
 * Makes this process use the keys of `--key-file`, if that was given. Returns a function that stores them, to be called
 * once they have opened something. Throws if this machine has a key that has nothing to do with them.
 */
export async function tryKeyFileOption(config: Config, path: string | undefined): Promise<() => Promise<unknown>> {
  if (path === undefined) return async () => undefined;
  const copy = await readKeyCopy(path);
  const present = readKeyFile(config);
  if (present && !includesKey(present, copy[0]) && !includesKey(copy, present[0])) {
    throw new Failure(
      `this machine has another key, at '${abbreviateHome(keyFilePath(config))}'`,
      "to use the given one from now on, and keep the other for reading, run 'git hub key import <file>'",
    );
  }
  useKeysInThisProcess(mergeKeys(present, copy));
  return () => importKeys(config, copy);
}

function mergeKeys(present: Keys | undefined, copy: Keys): Keys {
  const [first, second] = present && includesKey(present, copy[0]) ? [present, copy] : [copy, present ?? []];
  return [...first, ...second.filter((key) => !includesKey(first, key))];
}

function includesKey(keys: readonly Key[], { id }: Key): boolean {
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
