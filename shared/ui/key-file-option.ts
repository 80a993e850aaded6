import { readFileSync } from 'node:fs';
import { recipientOf } from '../encrypted/age.ts';
import { importKeys, includesKey, mergeKeys } from '../encrypted/key-file.ts';
import { type Keys, keyFilePath, parseKeyFile, readKeyFile, useKeysInThisProcess } from '../encrypted/keys.ts';
import { Failure, UsageError } from '../errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import type { Config } from '../git/config/config.ts';
import { readStream } from '../process/read-stream.ts';
import { printNotice } from '../terminal/output.ts';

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
