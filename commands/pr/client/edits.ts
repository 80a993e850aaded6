import { Failure } from '../../../shared/errors/failure.ts';
import { lastValue, setConfig } from '../../../shared/git/config.ts';
import type { Context } from '../../../shared/hub/context.ts';
import { shownName } from '../../../shared/requests/people.ts';
import type { Detail, Happening } from '../operations/results.ts';
import { branchesOf } from './branch.ts';

// A squash takes the title and description for its message, so a checkout notes how often they had been edited.

export async function rememberEdits({ repository }: Context, branch: string, detail: Detail): Promise<void> {
  if (repository) await setConfig(repository, `branch.${branch}.prEdits`, String(editsOf(detail).length));
}

/** Refuses to squash with a text that somebody else has edited since the checkout. With `insists`, it only warns. */
export function checkEdits(context: Context, detail: Detail, insists: boolean): string[] {
  const noted = branchesOf(context, detail)
    .map(({ branch }) => Number(lastValue(context.config, `branch.${branch}.prEdits`)))
    .filter(Number.isInteger);
  if (noted.length === 0) return [];
  const { name, viewer, title, revision } = detail;
  const edit = editsOf(detail)
    .slice(Math.max(...noted))
    .findLast(({ by }) => by.id !== viewer);
  if (!edit || viewer === undefined) return [];
  const message = `${shownName(edit.by)} has edited the title or description of ${name} since your checkout`;
  if (insists) return [message];
  throw new Failure(
    message,
    `they would be the commit's message, starting with '${title}': read them with 'git pr show ${name}'`,
    `then merge with '--rev ${revision}', or run 'git pr checkout ${name}' again`,
  );
}

function editsOf({ timeline }: Detail): Happening[] {
  return timeline.filter(({ kind }) => kind === 'edit');
}
