import * as v from 'valibot';
import { Failure } from '../errors/failure.ts';
import type { Oid } from '../git/refs.ts';
import { newerFormatError } from '../store/version.ts';

// What a request's log is made of. docs/request-format.md describes it.

const VERSION = 1;
const HEADER = 'git-relay request';
export const LONGEST_TITLE = 500;
/** Of the hashes that stand for a mail, a topic or a series. */
export const KEY_LENGTH = 16;

const hex = v.pipe(v.string(), v.regex(/^[0-9a-f]{8,64}$/));
const oid = v.pipe(v.string(), v.regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/));
const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
/** Milliseconds since 1970. */
const time = v.pipe(whole, v.maxValue(8.64e15));
const requestNumber = v.pipe(whole, v.minValue(1), v.maxValue(999_999_999));

/** `id` is a key's fingerprint, or `mailto:` and an address. The name is only a label. */
export const Person = v.object({ id: v.string(), name: v.string() });
export type Person = v.InferOutput<typeof Person>;

export const Status = v.picklist(['open', 'accepted', 'closed']);
export type Status = v.InferOutput<typeof Status>;

const Patch = v.object({
  subject: v.string(),
  author: v.string(),
  email: v.string(),
  date: v.string(),
  files: whole,
  added: whole,
  removed: whole,
  /** Stands for the whole commit: author, message and diff. */
  digest: hex,
  /** Stands for the changed lines alone, and so survives a rebase. */
  change: hex,
  hasRemarks: v.boolean(),
  /** Set on a review, also when a later revision carries it along. */
  reviewer: v.optional(Person),
});
export type Patch = v.InferOutput<typeof Patch>;

/** What its sender was warned of, for reviewers to see too. Missing if an older git-relay wrote the event. */
const warnings = v.optional(v.array(v.string()));

const Body = v.variant('kind', [
  v.object({ kind: v.literal('opened'), number: requestNumber, title: v.string(), target: v.string() }),
  v.object({
    kind: v.literal('revision'),
    patches: v.array(Patch),
    /** The commit that it was made on, and where the target branch stood, if the hub had them. */
    base: v.optional(oid),
    tip: v.optional(oid),
    /** It has landed once the target has all patch ids of any one of these lists. */
    landsAs: v.array(v.array(hex)),
    /** Set if it was pushed: its last commit, and what followed the branch in `refs/for/`. `input` is then a bundle. */
    head: v.optional(oid),
    topic: v.optional(v.string()),
    warnings,
  }),
  v.object({ kind: v.literal('review'), revision: hex, patches: v.array(Patch), warnings }),
  v.object({ kind: v.literal('suggestion'), patches: v.array(Patch), warnings }),
  /** The mails in which a revision went to a list, by their keys. */
  v.object({
    kind: v.literal('posted'),
    revision: hex,
    version: whole,
    rfc: v.boolean(),
    date: time,
    sender: v.string(),
    title: v.string(),
    cover: v.optional(hex),
    mails: v.array(hex),
  }),
  /** All that replies have added to each of a revision's patches. Its `mbox` takes the place of the revision's. */
  v.object({ kind: v.literal('trailers'), revision: hex, trailers: v.array(v.array(v.string())) }),
  /** A reply by mail has the key of the patch or cover letter above it, and a patch's subject. */
  v.object({
    kind: v.literal('comment'),
    answers: v.optional(hex),
    about: v.optional(v.string()),
    /** The ids of the remarks that it marks as resolved. */
    resolves: v.optional(v.array(hex)),
  }),
  v.object({ kind: v.literal('comment-edit'), comment: hex }),
  v.object({ kind: v.literal('edit'), title: v.optional(v.string()), description: v.boolean() }),
  v.object({ kind: v.literal('allow'), person: Person, allowed: v.boolean() }),
  v.object({
    kind: v.literal('status'),
    status: Status,
    how: v.optional(v.picklist(['merged', 'landed'])),
    revision: v.optional(hex),
    tip: v.optional(oid),
  }),
  v.object({ kind: v.literal('removed'), number: requestNumber }),
]);
export type Body = v.InferOutput<typeof Body>;

const Stamp = v.object({
  id: hex,
  /** One more than the highest that its writer had seen in this request. */
  clock: whole,
  time,
  by: Person,
  /** Set if it was imported: what the mail says of itself, and who brought it here. */
  mail: v.optional(v.object({ key: hex, name: v.string(), email: v.string(), time, importer: Person })),
});
export type Stamp = v.InferOutput<typeof Stamp>;

/** Stands for an event of a kind that a newer git-relay wrote. It keeps its place in the order, and has no effect. */
interface Unknown {
  readonly kind: 'unknown';
}

const KINDS = Body.options.map(({ entries }) => entries.kind.literal);
const OfUnknownKind = v.object({ kind: v.pipe(v.string(), v.notValues(KINDS)) });

/** `commit` holds the event, and its files: `text`, `input` and `mbox`. */
export type Event = (Body | Unknown) & Stamp & { readonly commit: Oid };
export type EventOf<Kind extends Event['kind']> = Extract<Event, { kind: Kind }>;

export function encodeEvent(event: Body & Stamp): string {
  return `${HEADER} ${VERSION}\n\n${JSON.stringify(event)}\n`;
}

export function decodeEvent(commit: Oid, message: string): Event {
  const version = new RegExp(`^${HEADER} (\\d+)\\n`).exec(message)?.[1];
  if (version !== undefined && Number(version) > VERSION) throw newerFormatError(`the event ${commit}`, version);
  const json = version === undefined ? undefined : jsonIn(message);
  const [body, stamp] = [v.safeParse(Body, json), v.safeParse(Stamp, json)];
  if (stamp.success && v.is(OfUnknownKind, json)) return { kind: 'unknown', ...stamp.output, commit };
  if (!body.success || !stamp.success) throw new Failure(`the event ${commit} is damaged`);
  return { ...body.output, ...stamp.output, commit };
}

/** The number that an event claims, even one that cannot be read otherwise, so that it is not given out again. */
export function numberIn(message: string): number | undefined {
  const json = jsonIn(message);
  return v.is(v.object({ number: requestNumber }), json) ? json.number : undefined;
}

function jsonIn(message: string): unknown {
  try {
    return JSON.parse(message.slice(message.indexOf('\n')));
  } catch {
    return undefined;
  }
}
