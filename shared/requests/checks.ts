import type { EventOf } from './events/event-format.ts';
import type { PatchRequest, Revision } from './request.ts';

/** The latest result under one name, with the event that reported it. */
export type Check = NonNullable<EventOf<'comment'>['check']> & { readonly event: EventOf<'comment'> };

/**
 * Returns the checks of a revision, by default the current one, sorted by name. A result that was reported for another
 * target branch is left out.
 */
export function checksOf(request: PatchRequest, revision: Revision | undefined = request.revisions.at(-1)): Check[] {
  const checksByName = new Map<string, Check>();
  for (const { event } of request.comments) {
    const { check } = event;
    if (check && check.revision === revision?.event.id && check.target === request.target)
      checksByName.set(check.name, { ...check, event });
  }
  return [...checksByName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
