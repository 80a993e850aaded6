import { Failure } from '../../../../shared/errors/failure.ts';
import { lastValue, setConfig } from '../../../../shared/git/config.ts';
import type { Context } from '../../../../shared/hub/context.ts';
import { shownName } from '../../../../shared/requests/people.ts';
import type { RequestDetail, TimelineEvent } from '../../operations/results.ts';
import { branchStatesFor } from './branch-state.ts';

// A squash takes the title and description for its message, so a checkout notes how often they had been edited.

export async function saveEditCount({ repository }: Context, branch: string, detail: RequestDetail): Promise<void> {
  if (repository) await setConfig(repository, `branch.${branch}.prEdits`, String(editEvents(detail).length));
}

/** Refuses to squash with a text that somebody else has edited since the checkout. With `insists`, it only warns. */
export function checkEditsSinceCheckout(context: Context, detail: RequestDetail, warnOnly: boolean): string[] {
  const savedCounts = branchStatesFor(context, detail)
    .map(({ branch }) => Number(lastValue(context.config, `branch.${branch}.prEdits`)))
    .filter(Number.isInteger);
  if (savedCounts.length === 0) return [];
  const { name, viewer, title, revision } = detail;
  const edit = editEvents(detail)
    .slice(Math.max(...savedCounts))
    .findLast(({ by }) => by.id !== viewer);
  if (!edit || viewer === undefined) return [];
  const message = `${shownName(edit.by)} has edited the title or description of ${name} since your checkout`;
  if (warnOnly) return [message];
  throw new Failure(
    message,
    `they would be the commit's message, starting with '${title}': read them with 'git pr show ${name}'`,
    `then merge with '--rev ${revision}', or run 'git pr checkout ${name}' again`,
  );
}

function editEvents({ timeline }: RequestDetail): TimelineEvent[] {
  return timeline.filter(({ kind }) => kind === 'edit');
}
