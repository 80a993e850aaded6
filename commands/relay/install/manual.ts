import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { findOnPath, pathFolders } from '../../../shared/process/path.ts';
import { run } from '../../../shared/process/run.ts';
import { binFolder, folderOnPath, ownerOf, pageLinks } from './files.ts';

// Where the man pages go. man looks in `../share/man` of each folder on PATH; npm 12 links nothing there.

/** The folder to link the pages in; undefined if npm has linked them. */
export function manualFolder(): string | undefined {
  const commands = folderOnPath();
  if (commands === undefined) return beside(binFolder());
  const pages = pageLinks(beside(commands));
  if (pages.every((page) => existsSync(page.path) && ownerOf(page) === 'user')) return undefined;
  const prefersHome = pathFolders().some((folder) => resolve(folder) === binFolder());
  return prefersHome || !pages.every(({ path }) => canCreate(path)) ? beside(binFolder()) : beside(commands);
}

/** Every folder that an earlier `install` may have chosen, and that we can change. */
export function possibleManualFolders(): string[] {
  const folders = new Set([binFolder(), folderOnPath() ?? binFolder()].map(beside));
  return [...folders].filter((folder) => pageLinks(folder).every(({ path }) => canCreate(path)));
}

/** True also where there is no man to ask. */
export async function manFindsPages(): Promise<boolean> {
  return !findOnPath('man') || (await run('man', ['-w', 'git-relay'])).code === 0;
}

function beside(commands: string): string {
  return join(dirname(resolve(commands)), 'share', 'man');
}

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
