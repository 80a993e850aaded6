import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { runProgram } from '../../../shared/process/run.ts';
import { findOnPath, pathFolders } from '../../../shared/process/search-path.ts';
import { findCommandFolder, installedStateOf, manPageLinks, userBinFolder } from './files.ts';

// Decides where the man pages go. man looks in `../share/man` of each folder on PATH, and npm 12 links nothing there.

/** Returns the folder to link the pages in, or undefined if npm has linked them. */
export function chooseManFolder(): string | undefined {
  const userManFolder = manFolderFor(userBinFolder());
  const commandFolder = findCommandFolder();
  if (commandFolder === undefined) return userManFolder;

  const npmManFolder = manFolderFor(commandFolder);
  const hasNpmLinks = manPageLinks(npmManFolder).every(
    (page) => existsSync(page.path) && installedStateOf(page) === 'foreign',
  );
  if (hasNpmLinks) return undefined;
  const isUserBinOnPath = pathFolders().some((folder) => resolve(folder) === userBinFolder());
  return isUserBinOnPath || !canWriteManPages(npmManFolder) ? userManFolder : npmManFolder;
}

/** Returns every folder that an earlier `install` may have chosen, and that we can change. */
export function possibleManFolders(): string[] {
  const binFolders = [userBinFolder(), findCommandFolder() ?? userBinFolder()];
  return [...new Set(binFolders.map(manFolderFor))].filter(canWriteManPages);
}

/** Checks whether man is installed and cannot find our pages. */
export async function isManualMissingFromManPath(): Promise<boolean> {
  return findOnPath('man') !== undefined && (await runProgram('man', ['-w', 'git-relay'])).code !== 0;
}

function manFolderFor(binFolder: string): string {
  return join(dirname(resolve(binFolder)), 'share', 'man');
}

function canWriteManPages(manFolder: string): boolean {
  return manPageLinks(manFolder).every(({ path }) => canCreate(path));
}

/** Checks whether the nearest existing folder above `path` is writable. */
function canCreate(path: string): boolean {
  const parent = dirname(path);
  if (!existsSync(parent)) return canCreate(parent);
  try {
    accessSync(parent, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
