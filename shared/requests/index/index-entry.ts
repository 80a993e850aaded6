import * as v from 'valibot';
import { messageOf } from '../../errors/failure.ts';
import { shortHash } from '../../text/hash.ts';
import { commentKindOf } from '../events/comment-kinds.ts';
import { decodeEvent, KEY_LENGTH, Person, RequestStatus, requestNumberIn } from '../events/event-format.ts';
import type { LogCommit, LogTips } from '../events/event-log.ts';
import { replayEvents } from '../events/replay-events.ts';
import { titleKey } from '../mail/message-ids.ts';
import { mboxBlobNames } from '../patches/revision-mbox.ts';
import { type PersonNamer, patchAuthorsOf, withCurrentNames } from '../person-names.ts';
import type { PatchRequest } from '../request.ts';
import { ReviewState, reviewStateOf } from './review-state.ts';

/** The keys of this schema are stored in requests-index.json, so they cannot be renamed. */
export const RequestSummary = v.object({
  title: v.string(),
  status: RequestStatus,
  author: Person,
  target: v.string(),
  created: v.number(),
  updated: v.number(),
  /** The number of the current revision. */
  revision: v.number(),
  /** The number of reviews, on all revisions. */
  reviews: v.number(),
  /** The number of ordinary comments. */
  comments: v.number(),
  /** Everybody besides the author who took part in the request, or was allowed to revise it. */
  others: v.array(Person),
  /** For each SSH key that sent patches, the author named in them. Missing if an older git-relay wrote the entry. */
  patchAuthors: v.optional(v.record(v.string(), v.string())),
  /** The current revision's lists of patch ids. Empty unless the request is open. */
  landsAs: v.array(v.array(v.string())),
  /** The commit of the target branch after which those patch ids are looked for. */
  since: v.optional(v.string()),
  /** A hash that changes whenever the output of `git pr print` does. */
  series: v.string(),
  /** The topic, mail and title keys by which a later push or mail finds the request. */
  keys: v.array(v.string()),
  /** The event commit that has the description. Like `review`, it is missing if an older git-relay wrote the entry. */
  description: v.optional(v.string()),
  review: v.optional(ReviewState),
});

/** What is needed to list and find a request without reading its logs. */
export type RequestSummary = v.InferOutput<typeof RequestSummary>;

/** What was found by applying an open request's patches. Null stands for what has not been found out. */
export const CachedAnalysis = v.object({
  /** Identifies the patches, resolved remarks and target for which this holds. */
  key: v.string(),
  /** The tip of the target branch for which `applies` holds. */
  tip: v.nullable(v.string()),
  applies: v.nullable(v.boolean()),
  openRemarks: v.nullable(v.number()),
});
export type CachedAnalysis = v.InferOutput<typeof CachedAnalysis>;

/** One request in the index. */
export interface IndexEntry {
  readonly id: string;
  /** The tips of the logs that the entry was built from, by writer id. */
  readonly logs: LogTips;
  /** The request's number, or 0 if its logs have none. */
  readonly number: number;
  /** Missing if the request was removed or cannot be read. */
  readonly summary?: RequestSummary | undefined;
  /** Why the request cannot be read, if it cannot. */
  readonly error?: string | undefined;
  /** The tip of the target branch when it was last searched for the request's patches. */
  checked?: string | undefined;
  /** Outlives changes to the request, so its `key` must be compared before it is used. */
  analysis?: CachedAnalysis | undefined;
}

/**
 * Decodes and replays the commits of a request's logs. Returns undefined if the request was removed or never opened.
 * With `namePerson`, people get their current names in place of those stored in the events.
 */
export function requestFromLogs(
  id: string,
  commits: readonly LogCommit[],
  namePerson?: PersonNamer,
): PatchRequest | undefined {
  const events = commits.map(({ commit, message }) => decodeEvent(commit, message));
  return replayEvents(id, namePerson ? events.map((event) => withCurrentNames(event, namePerson)) : events);
}

/**
 * Builds a request's index entry from the commits of its logs, and returns the request too if there is one. An error
 * is recorded in the entry instead of being thrown, so that one unreadable request does not hide the others.
 */
export function buildIndexEntry(
  id: string,
  logs: LogTips,
  commits: readonly LogCommit[],
): { entry: IndexEntry; request?: PatchRequest } {
  try {
    const request = requestFromLogs(id, commits);
    if (!request) return { entry: { id, logs, number: findRequestNumber(commits) } };
    return { entry: { id, logs, number: request.number, summary: summarizeRequest(request) }, request };
  } catch (error) {
    return { entry: { id, logs, number: findRequestNumber(commits), error: messageOf(error) } };
  }
}

/** Returns the key by which a person's next push to the same topic finds their request. */
export function topicKey(pusher: Person, topic: string): string {
  return shortHash(`topic ${pusher.id} ${topic}`, KEY_LENGTH);
}

/** Returns the number that a removed or unreadable request had, or 0 if no event has it. */
function findRequestNumber(commits: readonly LogCommit[]): number {
  for (const { message } of commits) {
    const number = requestNumberIn(message);
    if (number !== undefined) return number;
  }
  return 0;
}

function summarizeRequest(request: PatchRequest): RequestSummary {
  const { title, status, author, target, created, since, timeline, revisions, comments } = request;
  const current = revisions.at(-1);
  return {
    title,
    status,
    author,
    target,
    created,
    since,
    updated: timeline.reduce((latest, event) => Math.max(latest, event.time), created),
    revision: revisions.length,
    reviews: revisions.reduce((sum, { reviews }) => sum + reviews.length, 0),
    comments: comments.filter(({ event }) => commentKindOf(event) === 'comment').length,
    others: otherParticipantsOf(request),
    patchAuthors: patchAuthorsOf(request),
    landsAs: status === 'open' && current ? current.event.landsAs : [],
    series: shortHash(current ? mboxBlobNames(current).join() : '', KEY_LENGTH),
    keys: lookupKeysOf(request),
    description: request.description,
    review: reviewStateOf(request),
  };
}

/** Returns everybody in the timeline except the author. A person appears once for each name that they have used. */
function otherParticipantsOf({ timeline, author }: PatchRequest): Person[] {
  const keyOf = ({ id, name }: Person): string => `${id} ${name}`;
  const people = new Map<string, Person>();
  for (const event of timeline) {
    people.set(keyOf(event.by), event.by);
    if (event.kind === 'allow') people.set(keyOf(event.person), event.person);
  }
  people.delete(keyOf(author));
  return [...people.values()];
}

/** Returns the keys of the request's push topics, of its posted series and their titles, and of its imported mails. */
function lookupKeysOf({ revisions, timeline }: PatchRequest): string[] {
  const keys = new Set<string>();
  for (const { event } of revisions) {
    if (event.topic !== undefined) keys.add(topicKey(event.by, event.topic));
  }
  for (const posted of revisions.flatMap((revision) => revision.postedEvents)) {
    if (posted.cover !== undefined) keys.add(posted.cover);
    for (const key of posted.mails) keys.add(key);
    keys.add(titleKey(posted.sender, posted.title));
  }
  for (const { mail } of timeline) {
    if (mail) keys.add(mail.key);
  }
  return [...keys];
}
