import { runningDaemon } from '../jobs/daemon-info.ts';
import { printHints } from '../terminal/output.ts';

export async function hintIfNoDaemon(): Promise<void> {
  if (!(await runningDaemon()))
    printHints(
      "no daemon is running jobs; 'git relay daemon install' sets one up, or let cron run 'git relay sync --due'",
    );
}
