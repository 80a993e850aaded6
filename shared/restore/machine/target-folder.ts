import { existsSync, lstatSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { getSetting } from '../../config/settings.ts';
import { Failure } from '../../errors/failure.ts';
import { abbreviateHome, isWithinFolder, statePath, xdgHome } from '../../files/paths.ts';
import { listIfPresent, unlessMissing } from '../../files/read-write.ts';
import type { Config } from '../../git/config/config.ts';
import { shortHash } from '../../text/hash.ts';

// Decides where a recovered folder goes. The paths come from a description, which any peer could have written.

/** Where recovered folders may go. */
export interface TargetArea {
  /** The real path of the folder that takes the place of the old home folder. */
  readonly root: string;
  /** The folders whose content git, ssh or git-relay would act on. No recovered folder is in one, or contains one. */
  readonly reserved: readonly string[];
}

/** The folder under the root for what cannot go back to its own path. */
const ELSEWHERE = 'recovered';

/** Returns the area below `root`, which need not exist. */
export function targetAreaAt(root: string, config: Config): TargetArea {
  const inHome = ['.ssh', '.gitconfig', 'Library/LaunchAgents'].map((name) => join(homedir(), name));
  const inConfig = ['git', 'gitrelay', 'systemd'].map((name) => join(xdgHome('CONFIG'), name));
  const reserved = [getSetting(config, 'hubDir'), statePath(), ...inHome, ...inConfig];
  return { root: realPathOfNew(root), reserved: reserved.map(realPathOfNew) };
}

/**
 * Returns the folder for what was at `oldPath`: the same path below the root as below the old home folder. What was
 * outside that folder, or may not go back to its place, goes under `recovered/`.
 */
export function targetFor({ root, reserved }: TargetArea, oldHome: string, oldPath: string): string {
  const [home, path] = [resolve('/', oldHome), resolve('/', oldPath)];
  const isInHome = isWithinFolder(path, home);
  const parts = (isInHome ? relative(home, path) : path).split('/').filter(Boolean);
  const target = join(root, ...parts);
  if (isInHome && parts.length > 0 && !parts.some(isDotGit) && !overlaps(target, reserved)) return target;
  const safeParts = parts.map((part) => (isDotGit(part) ? '_git' : part));
  return join(root, ELSEWHERE, ...(parts.length > 0 ? safeParts : ['home']));
}

/** Throws if a symbolic link, such as one in a recovered repository, would lead a write to `target` out of the area. */
export function checkTarget({ root, reserved }: TargetArea, target: string): void {
  const realPath = realPathOfNew(target);
  const isInside = realPath !== root && isWithinFolder(realPath, root);
  if (isInside && !relative(root, realPath).split('/').some(isDotGit) && !overlaps(realPath, reserved)) return;
  throw new Failure(
    `its path leads to '${abbreviateHome(realPath)}', where nothing may be recovered`,
    "recover it into another folder, with '--only' and '--into'",
  );
}

/** Checks whether nothing is at a path, or only an empty folder. */
export function isFreeFolder(path: string): boolean {
  const stats = unlessMissing(() => lstatSync(path));
  return !stats || (stats.isDirectory() && listIfPresent(path).length === 0);
}

/**
 * Calls `build` with a path beside `target` that has the same last part, and then renames what it has built. So `target`
 * is either complete or absent, even after an interruption.
 */
export async function buildThenRename<T>(target: string, build: (folder: string) => Promise<T>): Promise<T> {
  const scratch = join(dirname(target), `.gitrelay-recovering-${shortHash(basename(target), 8)}`);
  rmSync(scratch, { recursive: true, force: true });
  mkdirSync(scratch, { recursive: true });
  try {
    const folder = join(realpathSync(scratch), basename(target));
    const result = await build(folder);
    // This replaces an empty folder, and fails for anything else.
    renameSync(folder, target);
    return result;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Resolves the symbolic links in the part of a path that exists. */
function realPathOfNew(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPathOfNew(dirname(path)), basename(path));
}

/** Ignores letter case and the characters that HFS+ ignores, as some disks do. */
function foldName(name: string): string {
  return name.replace(/\p{Cf}/gu, '').toLowerCase();
}

function isDotGit(name: string): boolean {
  return foldName(name) === '.git';
}

function overlaps(path: string, folders: readonly string[]): boolean {
  const folded = foldName(path);
  return folders.map(foldName).some((folder) => isWithinFolder(folded, folder) || isWithinFolder(folder, folded));
}
