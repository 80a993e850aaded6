import * as v from 'valibot';
import { messageOf } from '../errors/failure.ts';
import { digest } from '../text/hash.ts';
import { mboxBlobs } from './contents.ts';
import { decodeEvent, KEY_LENGTH, numberIn, Person, Status } from './events.ts';
import { fold, type Request } from './fold.ts';
import type { Entry, Logs } from './log.ts';
import { titleKey } from './message-id.ts';
import { type Namer, patchAuthorsOf, withNames } from './people.ts';

const RequestSummary = v.object({
  title: v.string(),
  status: Status,
  author: Person,
  target: v.string(),
  created: v.number(),
  updated: v.number(),
  revision: v.number(),
  reviews: v.number(),
  comments: v.number(),
  /** Everyone else who took part, or was allowed to. */
  others: v.array(Person),
  /** The names in the patches that each key sent. Missing in a card that an older git-relay made. */
  patchAuthors: v.optional(v.record(v.string(), v.string())),
  landsAs: v.array(v.array(v.string())),
  since: v.optional(v.string()),
  /** Changes whenever what `print` gives does. */
  series: v.string(),
  /** What a later push or mail finds it by. */
  keys: v.array(v.string()),
});
export type RequestSummary = v.InferOutput<typeof RequestSummary>;

/** What the index keeps of one request. */
export const IndexEntry = v.object({
  id: v.string(),
  logs: v.record(v.string(), v.string()),
  /** 0 if its logs do not say. */
  number: v.number(),
  /** Missing if it was removed, or cannot be read. */
  gist: v.optional(RequestSummary),
  trouble: v.optional(v.string()),
  /** The target's tip when we last looked for its patches there. */
  checked: v.optional(v.string()),
});
export type IndexEntry = v.InferOutput<typeof IndexEntry>;

export function requestFrom(id: string, entries: readonly Entry[], name?: Namer): Request | undefined {
  const events = entries.map(({ commit, message }) => decodeEvent(commit, message));
  return fold(id, name ? events.map((event) => withNames(event, name)) : events);
}

/** One request that cannot be read hides no other. */
export function cardFrom(id: string, logs: Logs, entries: readonly Entry[]): { card: IndexEntry; request?: Request } {
  const claimed = (): number => entries.reduce((found, { message }) => found || (numberIn(message) ?? 0), 0);
  try {
    const request = requestFrom(id, entries);
    if (!request) return { card: { id, logs, number: claimed() } };
    return { card: { id, logs, number: request.number, gist: gistOf(request) }, request };
  } catch (error) {
    return { card: { id, logs, number: claimed(), trouble: messageOf(error) } };
  }
}

function gistOf(request: Request): RequestSummary {
  const { title, status, author, target, created, since, timeline, revisions, comments } = request;
  const people = new Map(
    timeline
      .flatMap((event) => (event.kind === 'allow' ? [event.by, event.person] : event.by))
      .map((one) => [`${one.id} ${one.name}`, one]),
  );
  people.delete(`${author.id} ${author.name}`);
  const current = revisions.at(-1);
  const topics = revisions.flatMap(({ event: { by, topic } }) => (topic === undefined ? [] : topicKey(by, topic)));
  const posted = revisions
    .flatMap(({ postings }) => postings)
    .flatMap(({ cover = [], mails, sender, title }) => [cover, mails, titleKey(sender, title)].flat());
  return {
    ...{ title, status, author, target, created, since },
    updated: timeline.reduce((latest, { time }) => Math.max(latest, time), created),
    revision: revisions.length,
    reviews: revisions.reduce((sum, { reviews }) => sum + reviews.length, 0),
    comments: comments.length,
    others: [...people.values()],
    patchAuthors: patchAuthorsOf(request),
    landsAs: status === 'open' ? (current?.event.landsAs ?? []) : [],
    series: digest(current ? mboxBlobs(current).join() : '', KEY_LENGTH),
    keys: [...new Set([...topics, ...posted, ...timeline.flatMap(({ mail }) => mail?.key ?? [])])],
  };
}

export function topicKey({ id }: Person, topic: string): string {
  return digest(`topic ${id} ${topic}`, KEY_LENGTH);
}
