import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../../shared/text/hash.ts';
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

/** Returns a repository's state folder. Names that differ only in letter case share one. */
export function stateFolderOf(name: string): string {
  return `${STATE_ROOT}/${digest(name.toLowerCase(), 16)}`;
}
