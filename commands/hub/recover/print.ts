import { dirname } from 'node:path';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { printHints, printLine, printLines } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { hintIfNoDaemon } from '../../../shared/ui/daemon-hint.ts';
import type { RecoveryOutcome } from './outcome.ts';

const STYLES = { recovered: 'good', present: 'good', planned: 'good', skipped: 'warn', failed: 'bad' } as const;

/** Prints a line for each repository, then what did not come back, then a summary and the next steps. */
export async function printOutcomes(
  machine: string,
  outcomes: readonly RecoveryOutcome[],
  hubsWithoutBackups: readonly string[],
): Promise<void> {
  printLines(
    formatTable(
      outcomes.map(({ path, state, detail }) => [abbreviateHome(path), styled(STYLES[state], state), detail]),
    ),
  );
  printSection('not in the backups:', outcomes, ({ leftOut }) => leftOut);
  printSection('not recovered:', outcomes, ({ problems }) => problems);
  printLines([[], [summarize(machine, outcomes)]]);

  const recovered = outcomes.filter(({ state }) => state === 'recovered');
  const places = new Set(recovered.flatMap(({ peers }) => peers.map(placeOf)));
  if (places.size > 0) printLine(`their hubs have peers on: ${[...places].join(', ')}`);
  printHints(...new Set(outcomes.flatMap(({ hints }) => hints)));
  if (hubsWithoutBackups.length > 0) {
    printHints(`'git hub clone' fetches the hubs that hold no backup: ${listFirstFew(hubsWithoutBackups)}`);
  }
  if (recovered.some(({ hasJob }) => !hasJob))
    printHints("to back them all up by a job, run 'git scan adopt --all --every 1h'");
  if (outcomes.some(({ hasJob }) => hasJob)) await hintIfNoDaemon();
}

function printSection(
  title: string,
  outcomes: readonly RecoveryOutcome[],
  itemsOf: (outcome: RecoveryOutcome) => readonly string[],
): void {
  const rows = outcomes.flatMap((outcome) =>
    itemsOf(outcome).map((item, index) => [index === 0 ? abbreviateHome(outcome.path) : '', item]),
  );
  if (rows.length > 0) printLines([[], [styled('warn', title)], ...formatTable(rows, '  ')]);
}

function summarize(machine: string, outcomes: readonly RecoveryOutcome[]): string {
  const countOf = (state: RecoveryOutcome['state']): number => outcomes.filter((one) => one.state === state).length;
  const total = formatCount(outcomes.length, 'repository', 'repositories');
  const start = countOf('planned') > 0 ? `would recover ${countOf('planned')}` : `recovered ${countOf('recovered')}`;
  const labels = { present: 'here already', skipped: 'skipped', failed: 'failed' } as const;
  const others = (['present', 'skipped', 'failed'] as const)
    .filter((state) => countOf(state) > 0)
    .map((state) => `${countOf(state)} ${labels[state]}`);
  return [`${start} of ${total} of '${machine}'`, ...others].join('; ');
}

/** Returns the host or the folder of a peer's address, so that the user sees where later backups and pushes go. */
function placeOf(address: string): string {
  if (address.startsWith('/')) return abbreviateHome(dirname(address));
  return /^(?:[\w+]+:\/\/)?([^/]+?)(?::?\/|:|$)/.exec(address)?.[1] ?? address;
}
