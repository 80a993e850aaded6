import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit } from '../../shared/errors/failure.ts';
import { printHints, printJson } from '../../shared/terminal/output.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { rescanFoldersOrAllKnown } from './discovery/rescan.ts';
import { findUnsavedWork, type UnsavedWorkReport } from './unsaved/find-unsaved-work.ts';
import { formatUnsavedWork, hintsForUnsavedWork } from './unsaved/format-unsaved-work.ts';

/** `git scan unsaved`: lists the work that would be lost with this machine. */
export const unsaved = command({
  name: 'unsaved',
  summary: 'list commits, stash entries, LFS content and uncommitted changes that exist on this machine alone',
  details: [
    "It checks every worktree, submodule and hub, and uses no network. A commit counts as saved if a remote had it at the last fetch or push, or a peer of the repository's hub had it at the last sync. Uncommitted changes count as saved if such a peer had a snapshot of them. A copy in a hub, or in a remote or peer on this machine's own disk, does not count.",
  ],
  options: { json: jsonOption },
  operands: { dirs: { label: 'dir', many: true, summary: 'a folder to search', complete: 'files' } },
  async run({ dirs, json: asJson }) {
    const { repositories, unreadableFolders } = await rescanFoldersOrAllKnown(dirs, await loadMachineConfig());
    const report = await findUnsavedWork(repositories);
    const atRisk = [...report.repositories, ...report.hubs].filter((work) => formatUnsavedWork(work).length > 0);
    if (asJson) {
      printJson(atRisk);
    } else {
      await printPaged(formatTable(atRisk.flatMap(formatUnsavedWork)));
      if (atRisk.length > 0) printHints(...hintsForUnsavedWork(atRisk));
      else printHints(describeNothingFound(report, unreadableFolders.size));
    }
    const hasUncheckedRepository = report.failedCount > 0 || [...unreadableFolders].some(hasGitObjects);
    return hasUncheckedRepository ? Exit.partly : Exit.done;
  },
});

function describeNothingFound({ repositories, hubs, failedCount }: UnsavedWorkReport, unreadableCount: number): string {
  const repositoryTotal = formatCount(repositories.length, 'repository', 'repositories');
  const checked = hubs.length > 0 ? `${repositoryTotal} and ${formatCount(hubs.length, 'hub')}` : repositoryTotal;
  const uncheckedCount = failedCount + unreadableCount;
  if (uncheckedCount === 0) return `nothing is at risk in ${checked}`;
  return `found no unsaved work in ${checked}, but ${formatCount(uncheckedCount, 'folder')} could not be read`;
}

/** Checks whether a folder that the scan could not read is a damaged repository, which may hold unsaved work. */
function hasGitObjects(folder: string): boolean {
  return existsSync(join(folder, '.git', 'objects')) || existsSync(join(folder, 'objects'));
}
