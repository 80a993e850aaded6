// What version 0.1.0 requires of an event. It calls a request damaged if an event has another kind or lacks a field.
import * as v from 'valibot';

const text = v.string();
const hex = v.pipe(text, v.regex(/^[0-9a-f]{8,64}$/));
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const person = v.object({ id: text, name: text });
const patches = v.array(
  v.object({
    ...v.entriesFromList(['subject', 'author', 'email', 'date'], text),
    ...v.entriesFromList(['files', 'added', 'removed'], count),
    ...v.entriesFromList(['digest', 'change'], hex),
    hasRemarks: v.boolean(),
  }),
);

const FIELDS_BY_KIND = {
  opened: { number: count, title: text, target: text },
  revision: { patches, landsAs: v.array(v.array(hex)) },
  review: { revision: hex, patches },
  suggestion: { patches },
  posted: {
    revision: hex,
    version: count,
    rfc: v.boolean(),
    date: count,
    sender: text,
    title: text,
    mails: v.array(hex),
  },
  trailers: { revision: hex, trailers: v.array(v.array(text)) },
  comment: {},
  'comment-edit': { comment: hex },
  edit: { description: v.boolean() },
  allow: { person, allowed: v.boolean() },
  status: { status: v.picklist(['open', 'accepted', 'closed']), how: v.optional(v.picklist(['merged', 'landed'])) },
  removed: { number: count },
};

const Event = v.variant(
  'kind',
  Object.entries(FIELDS_BY_KIND).map(([kind, fields]) =>
    v.object({ kind: v.literal(kind), id: hex, clock: count, time: count, by: person, ...fields }),
  ),
);

/** Reads a hub's events as version 0.1.0 does, oldest first, each comment with its `text`. Throws where it would. */
export async function readAsFirstRelease(hub) {
  const log = await hub.git('log', '-z', '--format=%H %B', '--glob=refs/requests/*');
  const events = [];
  for (const entry of log.split('\0').filter(Boolean)) {
    const [, commit, json] = /^(\w+) git-relay request 1\n(.*)/s.exec(entry);
    const event = v.parse(Event, JSON.parse(json));
    events.push(
      event.kind === 'comment' ? { ...event, text: await hub.git('cat-file', 'blob', `${commit}:text`) } : event,
    );
  }
  return events.sort((a, b) => a.clock - b.clock);
}
