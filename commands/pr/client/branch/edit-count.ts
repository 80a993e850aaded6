import { Failure } from '../../../../shared/errors/failure.ts';
import { lastValue, setConfig } from '../../../../shared/git/config/config.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import { displayNameOf } from '../../../../shared/requests/person-names.ts';
import type { RequestDetail, TimelineEvent } from '../../operations/results.ts';
import { branchStatesFor } from './branch-state.ts';

// A squash merge makes its commit message from the request's title and description. A checkout therefore saves how
// often those have been edited, so that a later edit by somebody else does not reach a commit unread.

/** Saves on a branch how often the request's title or description has been edited so far. */
export async function saveEditCount(
  { repository }: CommandContext,
  branch: string,
  detail: RequestDetail,
): Promise<void> {
  if (repository) await setConfig(repository, `branch.${branch}.prEdits`, String(editEvents(detail).length));
}

/**
 * Throws if somebody else has edited the title or description since the user's checkout. With `warnOnly`, it returns
 * the message as a warning instead.
 */
export function checkEditsSinceCheckout(context: CommandContext, detail: RequestDetail, warnOnly: boolean): string[] {
  const savedCounts = branchStatesFor(context, detail)
    .map(({ branch }) => Number(lastValue(context.config, `branch.${branch}.prEdits`)))
    .filter(Number.isInteger);
  if (savedCounts.length === 0) return [];
  const { name, viewer, title, revision } = detail;
  const edit = editEvents(detail)
    .slice(Math.max(...savedCounts))
    .findLast(({ by }) => by.id !== viewer);
  if (!edit || viewer === undefined) return [];
  const message = `${displayNameOf(edit.by)} has edited the title or description of ${name} since your checkout`;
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
