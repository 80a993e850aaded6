import type { Oid } from '../git/refs/refs.ts';
import type { EventOf, PatchSummary, Person, RequestEvent, RequestStatus } from './events/event-format.ts';

/** One version of a request's series, with the events that refer to it. */
export interface Revision {
  readonly event: EventOf<'revision'>;
  readonly reviews: EventOf<'review'>[];
  /** One event for each time that the revision was posted to a mailing list, as far as those mails were imported. */
  readonly postedEvents: EventOf<'posted'>[];
  /** The latest `trailers` event, which includes the trailers of all earlier ones. */
  trailers?: EventOf<'trailers'>;
}

/** A comment with its edits, oldest first. The last of these events has the current text. */
export interface RequestComment {
  readonly event: EventOf<'comment'>;
  readonly edits: EventOf<'comment-edit'>[];
}

/** The current state of a request. It is never stored: `replayEvents` computes it from the request's events. */
export interface PatchRequest {
  readonly id: string;
  readonly number: number;
  readonly author: Person;
  /** The name of the branch that the request is to be merged into. */
  readonly target: string;
  readonly created: number;
  title: string;
  /** The event commit whose `text` file is the description. */
  description: Oid;
  status: RequestStatus;
  /** Whether the request is accepted because the target branch has its patches, rather than by `git pr accept`. */
  merged: boolean;
  /** Whether the request is marked as not ready for review. */
  draft: boolean;
  /**
   * The target's tip when the request was last revised, reopened or given another target. Only later commits count as
   * its patches landing.
   */
  since: Oid | undefined;
  /** The people who were allowed to revise the request with `git pr allow`. */
  allowed: Person[];
  /** Oldest first, so revision number n is at index n - 1. */
  readonly revisions: Revision[];
  readonly suggestions: EventOf<'suggestion'>[];
  readonly comments: RequestComment[];
  /** The events that had a visible effect, in order. */
  readonly timeline: RequestEvent[];
  /** The highest logical clock value among the events. */
  readonly clock: number;
}

/** An event that adds patches to a request's series. */
export type PatchEvent = EventOf<'revision' | 'review'>;

/** Returns a revision's own patches followed by those of its reviews. This is the series that `git pr print` gives. */
export function patchesWithReviews(revision: Revision | undefined): PatchSummary[] {
  return patchEventsOf(revision).flatMap(({ patches }) => patches);
}

/** Returns a revision's own event followed by the events of its reviews. */
export function patchEventsOf(revision: Revision | undefined): PatchEvent[] {
  return revision ? [revision.event, ...revision.reviews] : [];
}

/** Returns the number of the revision whose event has this id, or 0 if the request has no such revision. */
export function revisionNumberWithId(
  { revisions }: Pick<PatchRequest, 'revisions'>,
  eventId: string | undefined,
): number {
  return revisions.findIndex(({ event }) => event.id === eventId) + 1;
}

/** Returns the warnings that the senders of a revision and of its reviews got. */
export function storedWarningsOf(revision: Revision | undefined): string[] {
  if (!revision) return [];
  const revisionWarnings = revision.event.warnings ?? [];
  const reviewWarnings = revision.reviews.flatMap((review) => review.warnings ?? []);
  return [...revisionWarnings, ...reviewWarnings.map((warning) => `in a review, ${warning}`)];
}

/** Checks whether two series have the same authors, messages and diffs, in the same order. */
export function areSamePatches(a: readonly PatchSummary[], b: readonly PatchSummary[]): boolean {
  return a.length === b.length && a.every((patch, index) => patch.digest === b[index]?.digest);
}
