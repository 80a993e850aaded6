import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { printHints, printJson, printNotice } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { printPaged } from '../../../shared/ui/pager.ts';
import { formatLocation, type ScannedRepository } from './scanned-repository.ts';

/** Prints scanned repositories and hubs as a table, followed by their totals. */
export async function printRepositoryTable(scanned: readonly ScannedRepository[], hubNoun = 'hub'): Promise<void> {
  await printPaged(formatTable(scanned.map(formatRow)));
  const repositories = scanned.filter(({ kind }) => kind !== 'hub');
  const countWithoutHub = repositories.filter(({ hub }) => hub === null).length;
  const repositoryTotal = formatCount(repositories.length, 'repository', 'repositories');
  const hubTotal = formatCount(scanned.length - repositories.length, hubNoun);
  printNotice(`${repositoryTotal}, ${countWithoutHub} with no hub; ${hubTotal}`);
  if (countWithoutHub > 0) printHints("'git scan adopt' backs them up; 'git scan unsaved' shows what is at risk");
}

/** Prints scanned repositories and hubs as JSON, without the fields that only serve to choose a hub. */
export function printRepositoryJson(scanned: readonly ScannedRepository[]): void {
  printJson(scanned.map(({ roots: _roots, facts: _facts, linkedHub: _linkedHub, ...publicFields }) => publicFields));
}

function formatRow(repository: ScannedRepository): OutputLine {
  const { kind, worktrees } = repository;
  const worktreeNote = worktrees.length > 0 ? `with ${formatCount(worktrees.length, 'linked worktree')}` : '';
  return [formatLocation(repository), kind, formatHubCell(repository), worktreeNote];
}

function formatHubCell({ kind, hub }: ScannedRepository): OutputLine[number] {
  if (kind === 'hub') return hub ?? '';
  return hub ? styled('good', `hub ${hub}`) : styled('warn', 'no hub');
}
