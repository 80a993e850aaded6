import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRepositoryScope } from '../config/scopes.ts';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { decodeText } from '../files/decode-text.ts';
import { abbreviateHome, xdgHome } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import type { Config } from '../git/config/config.ts';
import { joinLines } from '../git/exec/stdin-input.ts';

/** An age identity. `secret` must reach no message, log or command line. */
export interface Key {
  readonly secret: string;
  /** Identifies the key without revealing it. */
  readonly id: string;
}

/** The keys in a key file. The first is the current one, and the others have been replaced by it. */
export type Keys = readonly [Key, ...Key[]];

/** Thrown when there is no key file, or when none of its keys opens a peer. */
export class KeyError extends Failure {}

const X25519_IDENTITY = /^AGE-SECRET-KEY-1[02-9AC-HJ-NP-Z]{58}/;

let keysOfThisProcess: Keys | undefined;

/** Returns the path of the key file. Only the user's own config can name it, and no repository's or hub's. */
export function keyFilePath(config: Config): string {
  const userConfig = config.filter(({ scope }) => scope !== 'hub' && !isRepositoryScope(scope));
  return getSetting(userConfig, 'keyFile') || join(xdgHome('DATA'), 'gitrelay', 'key.txt');
}

/** Makes this process use these keys in place of the key file's, so that a key can be tried before it is stored. */
export function useKeysInThisProcess(keys: Keys): void {
  keysOfThisProcess = keys;
}

/** Checks whether there is a key, without reading it. */
export function hasKeys(config: Config): boolean {
  return keysOfThisProcess !== undefined || existsSync(keyFilePath(config));
}

/** Returns the keys to use, if there are any. */
export function readKeysIfPresent(config: Config): Keys | undefined {
  return keysOfThisProcess ?? readKeyFile(config);
}

/** Reads this machine's key file, if it has one. */
export function readKeyFile(config: Config): Keys | undefined {
  const path = keyFilePath(config);
  const bytes = unlessMissing(() => readFileSync(path));
  return bytes && parseKeyFile(bytes, `'${abbreviateHome(path)}'`);
}

/** Reads this machine's keys. Throws if it has none. */
export function requireKeys(config: Config): Keys {
  const keys = readKeysIfPresent(config);
  if (keys) return keys;
  throw new KeyError(
    `there is no key at '${abbreviateHome(keyFilePath(config))}'`,
    "if you have one, run 'git hub key import <file>'; 'git hub key init' makes your first",
  );
}

/** Parses an age identity file. An error never quotes its content. */
export function parseKeyFile(bytes: Uint8Array, subject: string): Keys {
  // A copy may have been typed from paper, wrapped, quoted, or joined into one line together with its comment.
  const text = decodeText(bytes, subject)
    .toUpperCase()
    .replace(/\p{Pd}/gu, '-');
  const withoutComments = text.replace(/^[^\S\n\u2028\u2029]*#.*/gm, '');
  const joined = (withoutComments.trim() === '' ? text : withoutComments).replace(/\s/g, '');
  const secrets = joined
    .split(/(?=AGE-SECRET-KEY-)/)
    .filter((piece) => piece.startsWith('AGE-SECRET-KEY-'))
    .map((piece) => {
      const secret = X25519_IDENTITY.exec(piece)?.[0];
      if (secret) return secret;
      throw new KeyError(
        `a key in ${subject} is not an X25519 key of age`,
        "such a key starts with 'AGE-SECRET-KEY-1', and has 74 characters",
      );
    });
  const [current, ...replaced] = [...new Set(secrets)].map(toKey);
  if (!current) throw new KeyError(`${subject} holds no key`);
  return [current, ...replaced];
}

/** Returns the text of a key file. */
export function formatKeyFile([current, ...replaced]: Keys): string {
  const older = replaced.length > 0 ? ['# Replaced keys, for peers that have not been encrypted again yet.'] : [];
  return joinLines([
    "# The key of git-relay's encrypted peers. Without it, nothing on them can be read.",
    current.secret,
    ...older,
    ...replaced.map(({ secret }) => secret),
  ]);
}

/** Returns the key with this secret. */
export function toKey(secret: string): Key {
  return { secret, id: macWithKey({ secret }, 'id', '').slice(0, 16) };
}

/** Returns the HMAC-SHA-256 of a text, in hex. Each purpose has its own key, derived from the secret by HKDF. */
export function macWithKey(
  { secret }: Pick<Key, 'secret'>,
  purpose: 'id' | 'folder' | 'manifest',
  text: string,
): string {
  const { createHmac, hkdfSync } = process.getBuiltinModule('node:crypto');
  const derived = Buffer.from(hkdfSync('sha256', secret, '', `git-relay ${purpose} 1`, 32));
  return createHmac('sha256', derived).update(text).digest('hex');
}
