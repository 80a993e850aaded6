// Reads what a snapshot needs to know about one file of a worktree.
import { type BigIntStats, closeSync, lstatSync, openSync, readFileSync, readlinkSync, readSync } from 'node:fs';
import { sha256OfFile } from '../files/checksum.ts';
import { unlessMissing } from '../files/read-write.ts';
import { shortHash } from '../text/hash.ts';

/** The start of a private key in the formats of OpenSSH, OpenSSL, PGP, PuTTY and age, also within JSON. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----(\r?\n|\\n)|^PuTTY-User-Key-File-\d|^AGE-SECRET-KEY-1/m;
const MAX_SEARCHED_BYTES = 65_536;
/** Up to this size, reading a file at once is faster than streaming it. */
const MAX_SMALL_FILE_BYTES = 1_048_576;

/** Returns a file's metadata without following a link, or undefined if it is gone. */
export function statFile(file: Buffer): BigIntStats | undefined {
  return unlessMissing(() => lstatSync(file, { bigint: true }));
}

/** Returns a text that changes whenever the file does. */
export function stampOf(stats: BigIntStats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}` : '';
}

/** Returns the mode that git gives a file. */
export function gitModeOf(stats: BigIntStats): string {
  if (stats.isSymbolicLink()) return '120000';
  return stats.mode & 0o100n ? '100755' : '100644';
}

/** Returns the SHA-256 of a file's content, or of a link's target. */
export async function hashFile(file: Buffer, stats: BigIntStats): Promise<string> {
  if (stats.isSymbolicLink()) return shortHash(readlinkSync(file, 'buffer'), 64);
  return stats.size <= MAX_SMALL_FILE_BYTES ? shortHash(readFileSync(file), 64) : sha256OfFile(file);
}

/** Returns the first bytes of a regular file, with one character for each byte. */
export function readStart(file: Buffer, maxBytes: number): string {
  const descriptor = openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(maxBytes);
    return buffer.toString('latin1', 0, readSync(descriptor, buffer));
  } finally {
    closeSync(descriptor);
  }
}

/** Checks whether a private key is near the start of a file. A file that cannot be read has none. */
export function holdsPrivateKey(file: Buffer, stats: BigIntStats): boolean {
  try {
    return stats.isFile() && PRIVATE_KEY.test(readStart(file, Math.min(Number(stats.size), MAX_SEARCHED_BYTES)));
  } catch {
    return false;
  }
}
