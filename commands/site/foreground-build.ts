import { Exit, type ExitCode } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { printHints, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { SiteBuilder } from './site-builder.ts';

/**
 * Runs a build for a user at a terminal: waits for the lock on the site's folder, shows progress during `work`, and
 * prints the warnings. Returns the finished builder, and the result of `work`.
 */
export async function buildInForeground<Result>(
  folder: string,
  work: (builder: SiteBuilder) => Promise<Result>,
): Promise<{ builder: SiteBuilder; result: Result }> {
  const builder = await waitForLock(folder);
  try {
    const result = await withProgress(
      () => `building: ${formatCount(builder.totals.written, 'file')} written`,
      () => work(builder),
    );
    for (const notice of builder.notices) printNotice(notice);
    for (const warning of builder.warnings) printWarning(warning);
    if (builder.totals.foreignPaths.length > 0)
      printHints('move such files away and build again, or build into an empty folder');
    return { builder, result };
  } finally {
    await builder.releaseLock();
  }
}

/** Returns the exit code of a finished build, which is "partly done" if there were warnings. */
export function exitCodeOfBuild({ warnings }: SiteBuilder): ExitCode {
  return warnings.length > 0 ? Exit.partly : Exit.done;
}

/** Waits without a limit, which is safe because a lock expires within seconds after its holder has ended. */
async function waitForLock(folder: string): Promise<SiteBuilder> {
  let builder = await SiteBuilder.lock(folder, 1000);
  if (!builder) printNotice(`waiting for another build of '${abbreviateHome(folder)}'`);
  while (!builder) builder = await SiteBuilder.lock(folder, 60_000);
  return builder;
}
