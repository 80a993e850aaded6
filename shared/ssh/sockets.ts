import { lstatSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { statePath } from '../files/paths.ts';

/** A socket's path has 104 bytes on macOS. ssh adds 17 while it binds, and our names take 50. */
const LONGEST_FOLDER = 36;

let chosen: { folder: string | undefined } | undefined;

/** A folder for shared connections that only this user can enter, if there is one to be had. */
export function socketFolder(): string | undefined {
  const runtime = process.env.XDG_RUNTIME_DIR;
  const candidates = [
    ...(runtime ? [join(runtime, 'gitrelay')] : []),
    statePath(),
    `/tmp/gitrelay-${process.getuid?.()}`,
  ];
  chosen ??= { folder: candidates.filter(suitsSsh).find(isOursAlone) };
  return chosen.folder;
}

function suitsSsh(folder: string): boolean {
  return /^\/[\w./-]+$/.test(folder) && folder.length <= LONGEST_FOLDER;
}

function isOursAlone(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = lstatSync(folder);
    return stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
  } catch {
    return false;
  }
}
