import { backUp } from '../../shared/backup/backup.ts';
import { formatSnapshotFiles } from '../../shared/backup/format-snapshot.ts';
import { sourceFor } from '../../shared/backup/register-source.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import type { WorkingRepository } from '../../shared/git/worktree/working-repository.ts';
import { loadRepositoryContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { backUpShowingProgress, printBackup, sendBackupAndPrint } from './backup/run-and-print.ts';

/** The command `git hub backup`. */
export const backup = command({
  name: 'backup',
  summary: 'back up this repository to its hub and its private peers',
  details: [
    "Saves every branch, tag, note, stash entry, detached HEAD and other ref, pushed or not, and a snapshot of each worktree's uncommitted changes. It moves no shared branch, and public peers get none of it. It lists what it does not save, such as untracked files that look like secrets.",
  ],
  options: { 'dry-run': dryRunOption },
  async run({ 'dry-run': isDryRun }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    if (isDryRun) return previewBackup(hub, context.repository);

    const report = await backUpShowingProgress(hub, context.repository);
    printBackup(report);
    return sendBackupAndPrint(hub, report, () => syncShowingProgress(hub, { peers: privatePeersOf(hub) }));
  },
});

async function previewBackup(hub: Hub, repository: WorkingRepository): Promise<void> {
  const source = sourceFor(hub, repository);
  if (!source) throw new Failure('this repository has no backup to compare with', "take one with 'git hub backup'");
  const { changed, state } = await backUp(hub, source, { dryRun: true, worktree: repository.root });
  printLine(`would change ${formatCount(changed.length, 'ref')} of the backup ${source.name}`);
  for (const { newSnapshot } of state?.worktrees ?? []) {
    if (newSnapshot) printLine(`would save ${formatSnapshotFiles(newSnapshot)} in ${abbreviateHome(newSnapshot.path)}`);
  }
}
