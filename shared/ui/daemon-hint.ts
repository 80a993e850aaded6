import { runningDaemon } from '../jobs/daemon-info.ts';
import { printHints } from '../terminal/output.ts';

/** Prints a hint if no daemon is running. Commands that add a job call this, since the job would not run otherwise. */
export async function hintIfNoDaemon(): Promise<void> {
  if (await runningDaemon()) return;
  printHints(
    "no daemon is running jobs; 'git relay daemon install' sets one up, or let cron run 'git relay sync --due'",
  );
}
