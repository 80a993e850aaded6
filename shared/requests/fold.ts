import type { Oid } from '../git/refs.ts';
import type { Event, EventOf, Patch, Person, Status } from './events.ts';

export interface Revision {
  readonly event: EventOf<'revision'>;
  readonly reviews: EventOf<'review'>[];
  /** Each time that it went out by mail, as far as that was imported. */
  readonly postings: EventOf<'posted'>[];
  /** The latest, which has all that replies have added. */
  trailers?: EventOf<'trailers'>;
}

export interface Comment {
  readonly event: EventOf<'comment'>;
  readonly edits: EventOf<'comment-edit'>[];
}

export interface Request {
  readonly id: string;
  readonly number: number;
  readonly author: Person;
  readonly target: string;
  readonly created: number;
  title: string;
  /** The commit whose `text` is the description. */
  description: Oid;
  status: Status;
  /** Set while it is accepted because the target branch has it. */
  merged: boolean;
  /** Only commits after this one count as its patches landing. */
  since: Oid | undefined;
  allowed: Person[];
  readonly revisions: Revision[];
  readonly suggestions: EventOf<'suggestion'>[];
  readonly comments: Comment[];
  /** The events that had an effect, in order. */
  readonly timeline: Event[];
  readonly clock: number;
}

/** A request's state from the events of all its logs, in any order. Nothing if it was removed or never opened. */
export function fold(id: string, events: readonly Event[]): Request | undefined {
  const ordered = [...new Map([...events].sort(byClock).map((event) => [event.id, event])).values()];
  const opened = ordered.find((event) => event.kind === 'opened');
  if (!opened || ordered.some(({ kind }) => kind === 'removed')) return undefined;
  const request: Request = {
    id,
    number: opened.number,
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
  for (const event of ordered) if (apply(request, event)) request.timeline.push(event);
  return request;
}

/** What `print` gives for a revision: its own patches, then those of its reviews. */
export function seriesOf(revision: Revision | undefined): Patch[] {
  return eventsOf(revision).flatMap(({ patches }) => patches);
}

export function eventsOf(revision: Revision | undefined): EventOf<'revision' | 'review'>[] {
  return revision ? [revision.event, ...revision.reviews] : [];
}

/** What the senders of a revision and of its reviews were warned of. */
export function warningsAbout(revision: Revision | undefined): string[] {
  const ofReviews = revision?.reviews.flatMap(({ warnings = [] }) => warnings.map((text) => `in a review, ${text}`));
  return [...(revision?.event.warnings ?? []), ...(ofReviews ?? [])];
}

export function samePatches(a: readonly Patch[], b: readonly Patch[]): boolean {
  return a.length === b.length && a.every(({ digest }, index) => digest === b[index]?.digest);
}

/** Pushed commits are news even if their patches are not: they may have been signed, or rebased. */
function repeats(next: EventOf<'revision'>, earlier: EventOf<'revision'>): boolean {
  return next.head === undefined ? samePatches(earlier.patches, next.patches) : next.head === earlier.head;
}

/** Returns whether the event belongs in the timeline. Two hubs that were apart may both have recorded the same news. */
function apply(request: Request, event: Event): boolean {
  const current = request.revisions.at(-1);
  switch (event.kind) {
    case 'revision':
      if (current && repeats(event, current.event)) return false;
      request.revisions.push({ event, reviews: [], postings: [] });
      request.since = event.tip;
      // Another hub took this revision before it heard that an earlier one had been merged.
      if (request.merged) Object.assign(request, { status: 'open', merged: false });
      return true;
    case 'review': {
      const reviewed = request.revisions.find((revision) => revision.event.id === event.revision) ?? current;
      if (!reviewed || reviewed.reviews.some(({ patches }) => samePatches(patches, event.patches))) return false;
      reviewed.reviews.push(event);
      return true;
    }
    case 'posted':
      (request.revisions.find((revision) => revision.event.id === event.revision) ?? current)?.postings.push(event);
      return false;
    case 'trailers': {
      const revision = request.revisions.find((candidate) => candidate.event.id === event.revision);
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
      return applyStatus(request, event);
    default:
      return false;
  }
}

function applyStatus(request: Request, event: EventOf<'status'>): boolean {
  const superseded = request.revisions.slice(0, -1).some((revision) => revision.event.id === event.revision);
  const merged = event.how !== undefined;
  if (superseded) return event.how === 'merged';
  if (event.status === request.status && (request.merged || !merged)) return false;
  Object.assign(request, { status: event.status, merged });
  if (event.status === 'open') request.since = event.tip;
  return true;
}

function byClock(a: Event, b: Event): number {
  return a.clock - b.clock || a.time - b.time || (a.commit < b.commit ? -1 : 1);
}
