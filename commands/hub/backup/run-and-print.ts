import { type BackupReport, backUp } from '../../../shared/backup/backup.ts';
import { formatBackupRefCounts } from '../../../shared/backup/format-ref-counts.ts';
import { FIRST_SNAPSHOT_HINTS, formatSnapshotFiles } from '../../../shared/backup/format-snapshot.ts';
import { registerSource } from '../../../shared/backup/register-source.ts';
import { repeatIfNameIsShared } from '../../../shared/backup/shared-backup-name.ts';
import type { StateReport } from '../../../shared/backup/state/update-state.ts';
import { findUncoveredWorkInSource } from '../../../shared/backup/uncovered-work.ts';
import { Exit, type ExitCode, worstExitCode } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { exitCodeFor, type PeerReport } from '../../../shared/relay/report.ts';
import { snapshotName } from '../../../shared/restore/snapshot-name.ts';
import { printError, printHints, printLine, printNotice, printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { listFirstFew } from '../../../shared/text/phrases.ts';
import { printReports } from '../../../shared/ui/peer-reports.ts';

// The steps of a backup that `git hub backup` and `git hub init` share, with their output.

/** Registers the repository as a source of the hub, and backs it up into the hub. */
export async function backUpShowingProgress(hub: Hub, repository: WorkingRepository): Promise<BackupReport> {
  const source = await registerSource(hub, repository);
  return withProgress(
    () => 'backing up',
    () => backUp(hub, source, { worktree: repository.root }),
  );
}

/** Prints what a backup holds, and what it had to leave out. */
export function printBackup({ source, refs, leftOut, state, incomplete }: BackupReport): void {
  if (refs.size > 0) {
    const contents = formatBackupRefCounts(refs.keys());
    if (incomplete) printLine(`the backup ${source.name} is incomplete: it holds ${contents}`);
    else printLine(`backed up ${contents} as ${source.name}`);
  } else if (
    !incomplete &&
    leftOut.length === 0 &&
    !state?.worktrees.some(({ description }) => description.uncommitted)
  ) {
    printLine('nothing to back up yet: this repository has no commits');
  }
  if (state) printSnapshots(state);
  if (leftOut.length > 0) printWarning(`left out, since it points at a forgotten commit: ${listFirstFew(leftOut)}`);
  if (incomplete) printError(incomplete);
}

/**
 * Sends a backup to the peers by calling `sync`, and prints each peer's result and the work that no backup covers.
 * The caller has printed `printedBackup` already. Returns the exit code for the backup and the sync together.
 */
export async function sendBackupAndPrint(
  hub: Hub,
  printedBackup: BackupReport,
  sync: () => Promise<PeerReport[]>,
): Promise<ExitCode> {
  // If the sync shows that another repository writes to the same backup, the backup is taken and sent again.
  const { backup, reports } = await repeatIfNameIsShared(hub, { backup: printedBackup, reports: await sync() }, sync);
  if (backup !== printedBackup) printBackup(backup);
  printReports(reports);
  for (const { message } of await findUncoveredWorkInSource(backup.source, {
    thorough: true,
    listing: backup.listing,
    savedWorktrees: backup.state?.worktrees,
  })) {
    printNotice(styled('warn', 'not covered: '), message);
  }
  return worstExitCode([backup.incomplete ? Exit.failed : Exit.done, exitCodeFor(reports)]);
}

function printSnapshots({ worktrees, isFirstSnapshot }: StateReport): void {
  for (const { newSnapshot } of worktrees) {
    if (!newSnapshot) continue;
    const files = formatSnapshotFiles(newSnapshot);
    printLine(`saved ${files} in ${abbreviateHome(newSnapshot.path)} as the snapshot ${snapshotName(newSnapshot)}`);
  }
  if (isFirstSnapshot) printHints(...FIRST_SNAPSHOT_HINTS);
}
