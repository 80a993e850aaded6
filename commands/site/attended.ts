import { Exit, type ExitCode } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { printHints, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { Site } from './site.ts';

/** Works on a site for somebody who is watching: says why it waits, shows progress, and warns of what was left out. */
export async function attend<T>(out: string, work: (site: Site) => Promise<T>): Promise<[Site, T]> {
  let locked = await Site.lock(out, 1000);
  if (!locked) printNotice(`waiting for another build of '${withTilde(out)}'`);
  // A lock lapses within seconds of its holder's end.
  while (!locked) locked = await Site.lock(out, 60_000);
  const site = locked;
  try {
    const result = await withProgress(
      () => `building: ${formatCount(site.tally.written, 'file')} written`,
      () => work(site),
    );
    for (const trouble of site.troubles) printWarning(trouble);
    if (site.tally.foreign.length > 0)
      printHints('move such files away and build again, or build into an empty folder');
    return [site, result];
  } finally {
    await site.release();
  }
}

export function exitCodeOf({ troubles }: Site): ExitCode {
  return troubles.length > 0 ? Exit.partly : Exit.done;
}
