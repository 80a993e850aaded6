import { existsSync } from 'node:fs';
import { Exit, type ExitCode, Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { type DrillReport, drillHub } from '../../../shared/restore/machine/drill.ts';
import { printHints, printJson, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';

/** Runs `git hub verify --drill`, prints its report, and returns the exit code. */
export async function runDrill(hub: Hub, asJson: boolean | undefined): Promise<ExitCode> {
  const sources = sourcesOf(hub).filter(({ host, path }) => !host && existsSync(path));
  if (sources.length === 0) {
    throw new Failure(
      `no repository on this machine is backed up into '${hub.name}'`,
      "run 'git hub backup' in one that uses it",
    );
  }
  const report = await withProgress(
    () => 'recovering into a temporary folder',
    () => drillHub(hub, sources),
  );
  if (asJson) printJson({ hub: hub.name, ...report });
  else printDrill(report);

  const { peers, fetchProblems, results } = report;
  if (results.some(({ state }) => state === 'failed')) return Exit.failed;
  const isSound = peers.length > 0 && fetchProblems.length === 0 && results.every(({ state }) => state === 'ok');
  return isSound ? Exit.done : Exit.partly;
}

function printDrill({ peers, fetchProblems, results }: DrillReport): void {
  const origin = peers.length > 0 ? peers.join(', ') : 'the hub on this machine';
  for (const { path, state, differences, leftOut } of results) {
    const verdicts = {
      ok: `a recovery from ${origin} matches it`,
      differs: `a recovery from ${origin} differs from it`,
      failed: `it cannot be recovered from ${origin}`,
    };
    printLine(styled('bold', abbreviateHome(path)), '  ', stateLabel(state), '  ', verdicts[state]);
    for (const difference of differences) printLine(`  ${difference}`);
    for (const item of leftOut) printLine('  ', styled('warn', 'not in the backup: '), item);
  }
  for (const problem of fetchProblems) printWarning(problem);
  if (peers.length === 0) {
    printWarning(
      'the hub has no private peer, so nothing would outlast this machine',
      "add one with 'git hub peer add <alias> --host <ssh-host>'",
    );
  }
  if (results.some(({ state }) => state !== 'ok'))
    printHints(
      "if it has changed since its last backup, run 'git hub backup' and try again",
      'a tracked file also differs if a checkout converts its line endings',
    );
}
