import { areSamePatches, type PatchRequest, type Revision } from '../request.ts';
import type { EventOf, RequestEvent } from './event-format.ts';

/**
 * Computes a request's state from the events of all its logs, which may be given in any order. Returns undefined if the
 * request was removed or never opened.
 */
export function replayEvents(id: string, events: readonly RequestEvent[]): PatchRequest | undefined {
  // Two hubs that import the same mail write events with the same id, which count once. The later one
  // takes the place of the earlier one, which is also how a copy of the `opened` event changes the target branch.
  const eventsById = new Map(events.toSorted(compareEvents).map((event) => [event.id, event]));
  const ordered = [...eventsById.values()];
  const opened = ordered.find((event) => event.kind === 'opened');
  if (!opened || ordered.some(({ kind }) => kind === 'removed')) return undefined;

  const request: PatchRequest = {
    id,
    number: opened.number,
    // The author's latest event has their latest name.
    author: ordered.findLast(({ by }) => by.id === opened.by.id)?.by ?? opened.by,
    target: opened.target,
    created: opened.time,
    title: opened.title,
    description: opened.commit,
    status: 'open',
    merged: false,
    draft: false,
    since: undefined,
    allowed: [],
    revisions: [],
    suggestions: [],
    comments: [],
    timeline: [opened],
    clock: ordered.at(-1)?.clock ?? 0,
  };
  for (const event of ordered) {
    const belongsInTimeline = applyEvent(request, event);
    if (belongsInTimeline) request.timeline.push(event);
  }
  return request;
}

/** Orders events in the same way on every hub: by logical clock, then by time, then by commit id. */
function compareEvents(a: RequestEvent, b: RequestEvent): number {
  return a.clock - b.clock || a.time - b.time || (a.commit < b.commit ? -1 : 1);
}

/**
 * Applies one event to the request, and returns whether the event belongs in the timeline. An event that repeats an
 * earlier one is ignored, because two hubs that were not synced may both have recorded the same change.
 */
function applyEvent(request: PatchRequest, event: RequestEvent): boolean {
  switch (event.kind) {
    case 'revision':
      return applyRevisionEvent(request, event);
    case 'review': {
      const revision = findRevision(request, event.revision) ?? request.revisions.at(-1);
      if (!revision || revision.reviews.some(({ patches }) => areSamePatches(patches, event.patches))) return false;
      revision.reviews.push(event);
      return true;
    }
    case 'posted': {
      const revision = findRevision(request, event.revision) ?? request.revisions.at(-1);
      revision?.postedEvents.push(event);
      return false;
    }
    case 'trailers': {
      const revision = findRevision(request, event.revision);
      if (!revision || JSON.stringify(revision.trailers?.trailers) === JSON.stringify(event.trailers)) return false;
      revision.trailers = event;
      return true;
    }
    case 'suggestion':
      request.suggestions.push(event);
      return true;
    case 'comment':
      request.comments.push({ event, edits: [] });
      request.draft = event.draft ?? request.draft;
      if (event.retarget) request.since = event.retarget.tip;
      return true;
    case 'comment-edit': {
      const comment = request.comments.find((candidate) => candidate.event.id === event.comment);
      if (comment?.event.by.id !== event.by.id) return false;
      comment.edits.push(event);
      return true;
    }
    case 'edit':
      request.title = event.title ?? request.title;
      if (event.description) request.description = event.commit;
      return true;
    case 'allow':
      request.allowed = request.allowed.filter(({ id }) => id !== event.person.id);
      if (event.allowed) request.allowed.push(event.person);
      return true;
    case 'status':
      return applyStatusEvent(request, event);
    default:
      return false;
  }
}

function applyRevisionEvent(request: PatchRequest, event: EventOf<'revision'>): boolean {
  const current = request.revisions.at(-1);
  if (current && isRepeatedRevision(event, current.event)) return false;
  request.revisions.push({ event, reviews: [], postedEvents: [] });
  request.since = event.tip;
  if (request.merged) {
    // Another hub took this revision before it learned that an earlier one had been merged.
    request.status = 'open';
    request.merged = false;
  }
  return true;
}

/**
 * Pushed revisions are compared by commit id, because signing or rebasing changes the commits but not their patches.
 */
function isRepeatedRevision(next: EventOf<'revision'>, previous: EventOf<'revision'>): boolean {
  return next.head === undefined ? areSamePatches(previous.patches, next.patches) : next.head === previous.head;
}

function applyStatusEvent(request: PatchRequest, event: EventOf<'status'>): boolean {
  const isForReplacedRevision = request.revisions.slice(0, -1).some((revision) => revision.event.id === event.revision);
  // Such an event leaves the status alone, but a merge has changed the target branch, so the timeline shows it.
  if (isForReplacedRevision) return event.how === 'merged';

  const isMerge = event.how !== undefined;
  const isFirstMerge = isMerge && !request.merged;
  if (event.status === request.status && !isFirstMerge) return false;
  request.status = event.status;
  request.merged = isMerge;
  if (event.status === 'open') request.since = event.tip;
  return true;
}

function findRevision(request: PatchRequest, eventId: string): Revision | undefined {
  return request.revisions.find((revision) => revision.event.id === eventId);
}
