import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryFolder } from '../../../shared/site/page-folders.ts';
import { shortHash } from '../../../shared/text/hash.ts';
import { BuildManifest } from './manifest.ts';
import { type OutputFolder, STATE_ROOT } from './output-folder.ts';
import { RepositorySummary, readStateFile, stateFilePath } from './state-files.ts';

/** The state folder of the pages that belong to no repository. */
export const TOP_LEVEL_STATE_FOLDER = `${STATE_ROOT}/top`;

/** Returns the state folder of every repository on the site, including those whose first build never finished. */
export function listStateFolders(output: OutputFolder): string[] {
  const names = readdirSync(join(output.root, STATE_ROOT)).filter((name) => /^[0-9a-f]{16}$/.test(name));
  return names.map((name) => `${STATE_ROOT}/${name}`);
}

/** Returns undefined if no build of the repository has finished. */
export function readSummary(output: OutputFolder, stateFolder: string): RepositorySummary | undefined {
  return readStateFile(output, stateFilePath(stateFolder, 'summary'), RepositorySummary);
}

/**
 * Returns a repository's state folder, which need not exist yet. It is named after the lower-case name, unless a
 * repository whose name differs only in letter case has that folder.
 */
export function stateFolderOf(output: OutputFolder, name: string): string {
  const exactFolder = `${STATE_ROOT}/${shortHash(`exact case: ${name}`, 16)}`;
  return output.hasFolder(exactFolder) || findOtherSpelling(output, name) ? exactFolder : lowerCaseStateFolder(name);
}

/** Returns the name of the repository that has this name's usual state folder, if it is spelt in another letter case. */
export function findOtherSpelling(output: OutputFolder, name: string): string | undefined {
  const stateFolder = lowerCaseStateFolder(name);
  const owner = readSummary(output, stateFolder)?.name ?? spellingInManifest(output, stateFolder, name);
  return owner === name ? undefined : owner;
}

/** Returns the ids of the commits that have a page in a repository's folder. */
export function listPublishedCommits(output: OutputFolder, name: string): string[] {
  const paths = [...new BuildManifest(output, stateFolderOf(output, name)).paths()];
  return paths.flatMap((path) => /\/commit\/([0-9a-f]{40,64})\.html$/.exec(path)?.[1] ?? []);
}

function lowerCaseStateFolder(name: string): string {
  return `${STATE_ROOT}/${shortHash(name.toLowerCase(), 16)}`;
}

/** Returns a name as the paths in a manifest spell it. A first build that never finished has left no summary. */
function spellingInManifest(output: OutputFolder, stateFolder: string, name: string): string | undefined {
  const folder = repositoryFolder(name).toLowerCase();
  for (const path of new BuildManifest(output, stateFolder).paths()) {
    // A folder is the name with a slash at the end, and a `~` after any part that the site uses itself.
    if (path.toLowerCase().startsWith(folder)) return path.slice(0, folder.length - 1).replaceAll('~', '');
  }
  return undefined;
}
