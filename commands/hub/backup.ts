import { type BackupReport, backUp } from '../../shared/backup/backup.ts';
import { describeBackup } from '../../shared/backup/describe.ts';
import { gapsInSource } from '../../shared/backup/gaps.ts';
import { registerSource, sourceFor } from '../../shared/backup/sources.ts';
import { repeatIfContested } from '../../shared/backup/with-relay.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Exit, type ExitCode, Failure, worstExitCode } from '../../shared/errors/failure.ts';
import { loadRepositoryContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { printError, printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { styled } from '../../shared/terminal/text.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';

export const backup = command({
  name: 'backup',
  summary: 'back up this repository to its hub and its private peers',
  details: [
    'Saves every branch, tag, note, stash entry, detached HEAD and other ref, pushed or not. It moves no shared branch, and public peers get none of it. What it does not save, such as uncommitted changes, it names.',
  ],
  options: { 'dry-run': dryRun },
  async run({ 'dry-run': dry = false }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    const source = dry ? sourceFor(hub, context.repository) : await registerSource(hub, context.repository);
    if (!source) throw new Failure('this repository has no backup to compare with', "take one with 'git hub backup'");
    if (dry) {
      const { changed } = await backUp(hub, source, { dryRun: true });
      return printLine(`would change ${formatCount(changed.length, 'ref')} of the backup ${source.name}`);
    }
    const taken = await withProgress(
      () => 'backing up',
      () => backUp(hub, source),
    );
    const peers = privatePeersOf(hub);
    return relayAndPrint(hub, taken, printBackup(taken), () => syncShowingProgress(hub, { peers }));
  },
});

/** Passes on a backup that has been printed already with the exit status `code`, and prints how that went. */
export async function relayAndPrint(
  hub: Hub,
  taken: BackupReport,
  code: ExitCode,
  passOn: () => Promise<PeerReport[]>,
): Promise<ExitCode> {
  const last = await repeatIfContested(hub, { backup: taken, reports: await passOn() }, passOn);
  const lastCode = last.backup === taken ? code : printBackup(last.backup);
  printReports(last.reports);
  for (const { message } of await gapsInSource(last.backup.source, { thorough: true }))
    printNotice(styled('warn', 'not covered: '), message);
  return worstExitCode([lastCode, exitCodeFor(last.reports)]);
}

export function printBackup({ source, refs, leftOut, incomplete }: BackupReport): ExitCode {
  if (refs.size > 0)
    printLine(
      incomplete
        ? `the backup ${source.name} is incomplete: it holds ${describeBackup(refs.keys())}`
        : `backed up ${describeBackup(refs.keys())} as ${source.name}`,
    );
  else if (!incomplete && leftOut.length === 0) printLine('nothing to back up yet: this repository has no commits');
  if (leftOut.length > 0) printWarning(`left out, since it stands at a forgotten commit: ${listFirstFew(leftOut)}`);
  if (incomplete) printError(incomplete);
  return incomplete ? Exit.failed : Exit.done;
}
