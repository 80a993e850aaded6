import type { Hash } from 'node:crypto';

/** Starts a SHA-256 hash, for data that arrives in pieces. */
export function createSha256(): Hash {
  return loadCrypto().createHash('sha256');
}

/** Returns the first `length` hex digits of the SHA-256 of the data, for use as a short, stable name. */
export function shortHash(data: string | Buffer, length: number): string {
  return loadCrypto().hash('sha256', data).slice(0, length);
}

/** Returns `length` random hex digits that cannot be guessed. */
export function randomHex(length: number): string {
  return loadCrypto().randomBytes(length).toString('hex').slice(0, length);
}

/**
 * Loads `node:crypto` on first use. Importing it at start-up would add 8% to the CPU time of help and Tab completion.
 */
function loadCrypto(): typeof import('node:crypto') {
  return process.getBuiltinModule('node:crypto');
}
