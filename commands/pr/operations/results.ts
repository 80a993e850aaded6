import * as v from 'valibot';
import { Status } from '../../../shared/requests/events.ts';
import { NamedPerson } from '../../../shared/requests/people.ts';

// What the operations answer. `--json` prints these as they are, and a client checks a server's answer against them.
// An older server leaves out the optional fields.

const [text, number] = [v.string(), v.number()];

export const RequestOverview = v.object({
  id: text,
  number,
  /** Tells it from every other request there. */
  name: text,
  repository: text,
  url: v.nullable(text),
  title: text,
  status: Status,
  author: NamedPerson,
  target: text,
  revision: number,
  reviews: number,
  comments: number,
  created: text,
  updated: text,
});
export type RequestOverview = v.InferOutput<typeof RequestOverview>;

export const RequestListing = v.object({ requests: v.array(RequestOverview), total: number, warnings: v.array(text) });
export type RequestListing = v.InferOutput<typeof RequestListing>;

const PatchView = v.object({
  subject: text,
  author: text,
  email: text,
  date: text,
  files: number,
  added: number,
  removed: number,
  reviewer: v.nullable(NamedPerson),
  /** Those that replies by mail have added. */
  trailers: v.array(text),
});

const SeriesView = v.object({
  id: text,
  number,
  by: NamedPerson,
  time: text,
  base: v.nullable(text),
  /** Its last commit, if it was pushed. */
  head: v.nullable(text),
  patches: v.array(PatchView),
  /** What `git patch-id --stable` gives for a revision's own patches. */
  patchIds: v.optional(v.array(text), []),
  /** What its sender was warned of. */
  warnings: v.optional(v.array(text), []),
});
export type SeriesView = v.InferOutput<typeof SeriesView>;

export const TimelineEvent = v.object({
  id: text,
  kind: text,
  by: NamedPerson,
  time: text,
  summary: text,
  /** A comment as it now stands, and its earlier wordings from the oldest on. */
  text: v.nullable(text),
  history: v.array(text),
});
export type TimelineEvent = v.InferOutput<typeof TimelineEvent>;

/** `id` and `revision` are set if the current revision has left the remark out. */
const RemarkView = v.object({ file: text, line: number, text, id: v.optional(text), revision: v.optional(number) });

export const RequestDetail = v.object({
  ...RequestOverview.entries,
  description: text,
  targetTip: v.nullable(text),
  /** Null when the request is not open, or the hub has no code to try it on. */
  applies: v.nullable(v.boolean()),
  conflict: v.nullable(text),
  allowed: v.array(NamedPerson),
  revisions: v.array(SeriesView),
  suggestions: v.array(SeriesView),
  remarks: v.array(RemarkView),
  outdatedRemarks: v.optional(v.array(RemarkView), []),
  /** The id of the person who asked. */
  viewer: v.optional(text),
  timeline: v.array(TimelineEvent),
});
export type RequestDetail = v.InferOutput<typeof RequestDetail>;

export const ChangeOutcome = v.object({
  request: RequestOverview,
  /** One word for scripts, and a sentence for people. */
  outcome: text,
  message: text,
  /** The new comment's id, or the target branch's new tip. */
  comment: v.optional(text),
  commit: v.optional(text),
  warnings: v.array(text),
  hints: v.optional(v.array(text)),
});
export type ChangeOutcome = v.InferOutput<typeof ChangeOutcome>;

export const RevisionDiff = v.object({
  /** `range-diff` or `text-diff` between two revisions, or the `patches` of one. */
  kind: text,
  from: v.nullable(number),
  to: number,
  text,
});
export type RevisionDiff = v.InferOutput<typeof RevisionDiff>;

export const RequestCandidate = v.object({
  id: text,
  name: text,
  status: Status,
  target: text,
  targetTip: v.nullable(text),
  /** The last commit of each revision that was pushed, and the last patches of the latest revisions. */
  heads: v.array(text),
  patches: v.array(v.object({ email: text, date: text, subject: text })),
});
export type RequestCandidate = v.InferOutput<typeof RequestCandidate>;

export const RepositoryView = v.object({ name: text, branch: text, tip: v.nullable(text), open: number });
export type RepositoryView = v.InferOutput<typeof RepositoryView>;
