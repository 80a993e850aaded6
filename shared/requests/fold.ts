import type { Oid } from '../git/refs.ts';
import type { Event, EventOf, Patch, Person, Status } from './events.ts';

/** One version of a request's series, with the events that refer to it. */
export interface Revision {
  readonly event: EventOf<'revision'>;
  readonly reviews: EventOf<'review'>[];
  /** One event for each time that the revision was posted to a mailing list, as far as those mails were imported. */
  readonly postings: EventOf<'posted'>[];
  /** The latest `trailers` event, which includes the trailers of all earlier ones. */
  trailers?: EventOf<'trailers'>;
}

/** A comment with its edits, oldest first. The last of these events has the current text. */
export interface RequestComment {
  readonly event: EventOf<'comment'>;
  readonly edits: EventOf<'comment-edit'>[];
}

/** The current state of a request. It is never stored: `replayEvents` computes it from the request's events. */
export interface Request {
  readonly id: string;
  readonly number: number;
  readonly author: Person;
  /** The name of the branch that the request is to be merged into. */
  readonly target: string;
  readonly created: number;
  title: string;
  /** The event commit whose `text` file is the description. */
  description: Oid;
  status: Status;
  /** Whether the request is accepted because the target branch has its patches, rather than by `git pr accept`. */
  merged: boolean;
  /**
   * The target's tip when the request was last revised or reopened. Only later commits count as its patches landing.
   */
  since: Oid | undefined;
  /** The people who were allowed to revise the request with `git pr allow`. */
  allowed: Person[];
  /** Oldest first, so revision number n is at index n - 1. */
  readonly revisions: Revision[];
  readonly suggestions: EventOf<'suggestion'>[];
  readonly comments: RequestComment[];
  /** The events that had a visible effect, in order. */
  readonly timeline: Event[];
  /** The highest logical clock value among the events. */
  readonly clock: number;
}

/** An event that adds patches to a request's series. */
export type PatchEvent = EventOf<'revision' | 'review'>;

/** Returns a revision's own patches followed by those of its reviews. This is the series that `git pr print` gives. */
export function seriesOf(revision: Revision | undefined): Patch[] {
  return eventsOf(revision).flatMap(({ patches }) => patches);
}

/** Returns a revision's own event followed by the events of its reviews. */
export function eventsOf(revision: Revision | undefined): PatchEvent[] {
  return revision ? [revision.event, ...revision.reviews] : [];
}

/** Returns the warnings that the senders of a revision and of its reviews got. */
export function warningsAbout(revision: Revision | undefined): string[] {
  if (!revision) return [];
  const revisionWarnings = revision.event.warnings ?? [];
  const reviewWarnings = revision.reviews.flatMap((review) => review.warnings ?? []);
  return [...revisionWarnings, ...reviewWarnings.map((warning) => `in a review, ${warning}`)];
}

/** Checks whether two series have the same authors, messages and diffs, in the same order. */
export function samePatches(a: readonly Patch[], b: readonly Patch[]): boolean {
  return a.length === b.length && a.every((patch, index) => patch.digest === b[index]?.digest);
}

/**
 * Computes a request's state from the events of all its logs, which may be given in any order. Returns undefined if the
 * request was removed or never opened.
 */
export function fold(id: string, events: readonly Event[]): Request | undefined {
  // Two hubs that import the same mail write events with the same id, which count once.
  const eventsById = new Map(events.toSorted(compareEvents).map((event) => [event.id, event]));
  const ordered = [...eventsById.values()];
  const opened = ordered.find((event) => event.kind === 'opened');
  if (!opened || ordered.some(({ kind }) => kind === 'removed')) return undefined;

  const request: Request = {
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
function compareEvents(a: Event, b: Event): number {
  return a.clock - b.clock || a.time - b.time || (a.commit < b.commit ? -1 : 1);
}

/**
 * Applies one event to the request, and returns whether the event belongs in the timeline. An event that repeats an
 * earlier one is ignored, because two hubs that were not synced may both have recorded the same change.
 */
function applyEvent(request: Request, event: Event): boolean {
  switch (event.kind) {
    case 'revision':
      return applyRevisionEvent(request, event);
    case 'review': {
      const revision = findRevision(request, event.revision) ?? request.revisions.at(-1);
      if (!revision || revision.reviews.some(({ patches }) => samePatches(patches, event.patches))) return false;
      revision.reviews.push(event);
      return true;
    }
    case 'posted': {
      const revision = findRevision(request, event.revision) ?? request.revisions.at(-1);
      revision?.postings.push(event);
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

function applyRevisionEvent(request: Request, event: EventOf<'revision'>): boolean {
  const current = request.revisions.at(-1);
  if (current && isRepeatedRevision(event, current.event)) return false;
  request.revisions.push({ event, reviews: [], postings: [] });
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
  return next.head === undefined ? samePatches(previous.patches, next.patches) : next.head === previous.head;
}

function applyStatusEvent(request: Request, event: EventOf<'status'>): boolean {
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

function findRevision(request: Request, eventId: string): Revision | undefined {
  return request.revisions.find((revision) => revision.event.id === eventId);
}
