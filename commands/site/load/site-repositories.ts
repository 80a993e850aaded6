import type { OutputFolder } from '../cache/output-folder.ts';
import { RecentActivity, type RepositorySummary, readStateFile, stateFilePath } from '../cache/state-files.ts';
import { listStateFolders, readSummary } from '../cache/state-folders.ts';

/** A repository that is on the site, as its last build described it. */
export interface SiteRepository {
  readonly summary: RepositorySummary;
  /** Reads one of the activity files that the summary names. */
  readActivity(name: string): RecentActivity | undefined;
}

/** Returns the site's repositories in the order of their names. It reads only state files, and opens no repository. */
export function loadSiteRepositories(output: OutputFolder): SiteRepository[] {
  const repositories: SiteRepository[] = [];
  for (const stateFolder of listStateFolders(output)) {
    const summary = readSummary(output, stateFolder);
    if (!summary) continue;
    repositories.push({
      summary,
      readActivity: (name) => readStateFile(output, stateFilePath(stateFolder, name), RecentActivity),
    });
  }
  return repositories.sort((a, b) => compareNames(a.summary.name, b.summary.name));
}

/** Letter case counts only between names that differ in nothing else. */
function compareNames(a: string, b: string): number {
  if (a.toLowerCase() === b.toLowerCase()) return a < b ? -1 : 1;
  return a.toLowerCase() < b.toLowerCase() ? -1 : 1;
}
