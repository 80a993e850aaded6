import * as v from 'valibot';
import { Failure } from '../../errors/failure.ts';
import type { Oid } from '../../git/refs/refs.ts';
import { newerFormatError } from '../../store/version.ts';

// The stored format of the events in a request's logs, as docs/request-format.md describes it. The keys of these
// schemas are stored, so they cannot be renamed.

const FORMAT_VERSION = 1;
const MESSAGE_HEADER = 'git-relay request';

/** The most characters in a title. Subjects, names and addresses from mails are cut to the same length. */
export const MAX_TITLE_LENGTH = 500;

/** The number of hex digits in a key: the hash that identifies a mail, a push topic or a series. */
export const KEY_LENGTH = 16;

const hex = v.pipe(v.string(), v.regex(/^[0-9a-f]{8,64}$/));
const oid = v.pipe(v.string(), v.regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/));
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
/** Milliseconds since 1970, up to the latest time that a `Date` can hold. */
const time = v.pipe(count, v.maxValue(8.64e15));
const requestNumber = v.pipe(count, v.minValue(1), v.maxValue(999_999_999));

/**
 * Somebody who acts on a request. `id` is an SSH key's fingerprint or `mailto:<address>`; `name` is only for display.
 */
export const Person = v.object({ id: v.string(), name: v.string() });
export type Person = v.InferOutput<typeof Person>;

/** The states that a request can be in. A merged request is `accepted`. */
export const RequestStatus = v.picklist(['open', 'accepted', 'closed']);
export type RequestStatus = v.InferOutput<typeof RequestStatus>;

const PatchSummary = v.object({
  subject: v.string(),
  author: v.string(),
  email: v.string(),
  date: v.string(),
  /** The numbers of changed files, added lines and removed lines. */
  files: count,
  added: count,
  removed: count,
  /** A hash of the whole commit: author, message and diff. */
  digest: hex,
  /** A hash of the changed lines alone, which stays the same after a rebase. */
  change: hex,
  hasRemarks: v.boolean(),
  /** Set if the patch is a review, also when a later revision includes that review. */
  reviewer: v.optional(Person),
  /** The id from `git patch-id --verbatim`. Missing in events of older versions. */
  verbatim: v.optional(hex),
  /** The paths that the patch changes. Missing in events of older versions, and if there are very many. */
  paths: v.optional(v.array(v.string())),
});

/** What an event says about one patch. The patch itself is in the event's `mbox` file. */
export type PatchSummary = v.InferOutput<typeof PatchSummary>;

/** The warnings that the sender got, stored so that reviewers see them too. Missing in events of older versions. */
const warnings = v.optional(v.array(v.string()));

/** What a reviewer says of a revision. `withdrawn` takes back their earlier verdict. */
export const VerdictValue = v.picklist(['approved', 'changes-requested', 'withdrawn']);
export type VerdictValue = v.InferOutput<typeof VerdictValue>;

/** The states that a check can be in. */
export const CheckState = v.picklist(['pass', 'fail', 'pending']);
export type CheckState = v.InferOutput<typeof CheckState>;

const StoredVerdict = v.object({
  value: VerdictValue,
  revision: hex,
  /** The request's target branch at the time. */
  target: v.string(),
  /** Whether the reviewer was a maintainer at the time. */
  maintainer: v.boolean(),
  /** The reviewer as `Name <address>`, for a `Reviewed-by` trailer. */
  ident: v.optional(v.pipe(v.string(), v.regex(/^[^<>\p{Cc}]+ <[^<>\p{Cc}]*>$/u))),
});

const StoredCheck = v.object({
  name: v.string(),
  state: CheckState,
  revision: hex,
  /** The request's target branch at the time. */
  target: v.string(),
  url: v.optional(v.pipe(v.string(), v.regex(/^https?:\/\//i))),
  summary: v.optional(v.string()),
});

/** Makes a field optional, and ignores a value that this version does not understand, as an older version would. */
function ignoredIfInvalid<Schema extends v.GenericSchema>(
  schema: Schema,
): v.SchemaWithFallback<v.OptionalSchema<Schema, undefined>, undefined> {
  return v.fallback(v.optional(schema), undefined);
}

const EventBody = v.variant('kind', [
  v.object({ kind: v.literal('opened'), number: requestNumber, title: v.string(), target: v.string() }),
  v.object({
    kind: v.literal('revision'),
    patches: v.array(PatchSummary),
    /** The commit that the revision was made on, if the hub had it. */
    base: v.optional(oid),
    /** The tip of the target branch when the revision arrived, if the hub had that branch. */
    tip: v.optional(oid),
    /** Whether the revision applied to `tip`. Missing in events of older versions. */
    applies: v.optional(v.boolean()),
    /** Lists of patch ids. The revision has landed once the target branch has all ids of any one list. */
    landsAs: v.array(v.array(hex)),
    /** The last commit, if the revision was pushed. The event's `input` file is then a bundle. */
    head: v.optional(oid),
    /** The `<topic>` in `refs/for/<branch>/<topic>`, if the revision was pushed. */
    topic: v.optional(v.string()),
    warnings,
  }),
  v.object({ kind: v.literal('review'), revision: hex, patches: v.array(PatchSummary), warnings }),
  v.object({ kind: v.literal('suggestion'), patches: v.array(PatchSummary), warnings }),
  /** Records that a revision was posted to a mailing list. `cover` and `mails` are the keys of its mails. */
  v.object({
    kind: v.literal('posted'),
    revision: hex,
    version: count,
    rfc: v.boolean(),
    date: time,
    sender: v.string(),
    title: v.string(),
    cover: v.optional(hex),
    mails: v.array(hex),
  }),
  /** Lists, for each patch of a revision, all trailers that replies have added. Its `mbox` replaces the revision's. */
  v.object({ kind: v.literal('trailers'), revision: hex, trailers: v.array(v.array(v.string())) }),
  v.object({
    kind: v.literal('comment'),
    /** For a reply by mail, the key of the nearest patch or cover letter above it in the thread. */
    answers: v.optional(hex),
    /** For a reply to a patch, the subject of that patch. */
    about: v.optional(v.string()),
    /** The ids of the remarks that the comment marks as resolved. */
    resolves: v.optional(v.array(hex)),
    // A comment has at most one of the fields below. Its text says the same in words, for versions that skip them.
    verdict: ignoredIfInvalid(StoredVerdict),
    check: ignoredIfInvalid(StoredCheck),
    /** True if the request becomes a draft, and false if it becomes ready. */
    draft: ignoredIfInvalid(v.boolean()),
    /** Records a change of the target branch, which a new copy of the `opened` event makes. `tip` is that of `to`. */
    retarget: ignoredIfInvalid(v.object({ from: v.string(), to: v.string(), tip: v.optional(oid) })),
  }),
  v.object({ kind: v.literal('comment-edit'), comment: hex }),
  /** `description` is true if the event's `text` file holds a new description. */
  v.object({ kind: v.literal('edit'), title: v.optional(v.string()), description: v.boolean() }),
  v.object({ kind: v.literal('allow'), person: Person, allowed: v.boolean() }),
  v.object({
    kind: v.literal('status'),
    status: RequestStatus,
    /** `merged` means by `git pr merge`; `landed` means that the patches were found on the target branch. */
    how: v.optional(v.picklist(['merged', 'landed'])),
    revision: v.optional(hex),
    tip: v.optional(oid),
    /** For a merge with `--force`, what would otherwise have prevented it. */
    overrode: v.optional(v.array(v.string())),
  }),
  v.object({ kind: v.literal('removed'), number: requestNumber }),
]);
/** The fields of an event that depend on its kind. A `revision` or `comment` field holds the id of another event. */
export type EventBody = v.InferOutput<typeof EventBody>;

const EventStamp = v.object({
  id: hex,
  /** A logical clock: one more than the highest value that the writer had seen in this request. */
  clock: count,
  time,
  by: Person,
  /** Set if the event was imported from a mail: the mail's key, sender and date, and who imported it. */
  mail: v.optional(v.object({ key: hex, name: v.string(), email: v.string(), time, importer: Person })),
});

/** The fields that every event has: its id, its place in the order of events, its time and its author. */
export type EventStamp = v.InferOutput<typeof EventStamp>;

/**
 * Replaces the body of an event whose kind only a newer git-relay knows. It keeps its clock value, and has no effect.
 */
interface UnknownEventBody {
  readonly kind: 'unknown';
}

const KNOWN_KINDS = EventBody.options.map(({ entries }) => entries.kind.literal);
const BodyOfUnknownKind = v.object({ kind: v.pipe(v.string(), v.notValues(KNOWN_KINDS)) });

/** An event as read from a log. `commit` stores it, with the files `text`, `input` and `mbox` in its tree. */
export type RequestEvent = (EventBody | UnknownEventBody) & EventStamp & { readonly commit: Oid };

/** The events of the given kinds, as in `EventOf<'review'>`. */
export type EventOf<Kind extends RequestEvent['kind']> = Extract<RequestEvent, { kind: Kind }>;

/** Returns the commit message that stores an event. */
export function encodeEvent(event: EventBody & EventStamp): string {
  return `${MESSAGE_HEADER} ${FORMAT_VERSION}\n\n${JSON.stringify(event)}\n`;
}

/** Parses the event in a commit's message. Throws if the event is damaged or has a newer format version. */
export function decodeEvent(commit: Oid, message: string): RequestEvent {
  const version = new RegExp(`^${MESSAGE_HEADER} (\\d+)\\n`).exec(message)?.[1];
  if (version !== undefined && Number(version) > FORMAT_VERSION) throw newerFormatError(`the event ${commit}`, version);
  const json = version === undefined ? undefined : parseJsonBelowHeader(message);
  const body = v.safeParse(EventBody, json);
  const stamp = v.safeParse(EventStamp, json);
  if (stamp.success && v.is(BodyOfUnknownKind, json)) return { kind: 'unknown', ...stamp.output, commit };
  if (!body.success || !stamp.success) throw new Failure(`the event ${commit} is damaged`);
  return { ...body.output, ...stamp.output, commit };
}

/**
 * Returns the request number in an event's commit message, even if `decodeEvent` would reject the event. The number of
 * an unreadable request must not be given out again.
 */
export function requestNumberIn(message: string): number | undefined {
  const json = parseJsonBelowHeader(message);
  return v.is(v.object({ number: requestNumber }), json) ? json.number : undefined;
}

function parseJsonBelowHeader(message: string): unknown {
  try {
    return JSON.parse(message.slice(message.indexOf('\n')));
  } catch {
    return undefined;
  }
}
