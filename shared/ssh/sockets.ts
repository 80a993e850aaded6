import { lstatSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { statePath } from '../files/paths.ts';

/** A socket's path is limited to 104 bytes on macOS. ssh adds 17 while it binds, and our file names take 50. */
const MAX_FOLDER_LENGTH = 36;

let cached: { folder: string | undefined } | undefined;

/**
 * Returns a folder for the sockets of shared connections that only this user can enter, or undefined if there is none.
 */
export function socketFolder(): string | undefined {
  const runtimeFolder = process.env.XDG_RUNTIME_DIR;
  const candidates = [
    ...(runtimeFolder ? [join(runtimeFolder, 'gitrelay')] : []),
    statePath(),
    `/tmp/gitrelay-${process.getuid?.()}`,
  ];
  cached ??= { folder: candidates.filter(isUsableSocketPath).find(ensurePrivateFolder) };
  return cached.folder;
}

/** Checks that a folder's path is short enough for a socket, and has no character that ssh would expand. */
function isUsableSocketPath(folder: string): boolean {
  return /^\/[\w./-]+$/.test(folder) && folder.length <= MAX_FOLDER_LENGTH;
}

/** Creates a folder if it is missing, and returns whether it belongs to this user and is closed to all others. */
function ensurePrivateFolder(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = lstatSync(folder);
    return stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
  } catch {
    return false;
  }
}
