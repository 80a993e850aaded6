import * as v from 'valibot';
import { RequestStatus } from '../../../shared/requests/events/event-format.ts';
import { CheckSummary, VerdictSummary } from '../../../shared/requests/index/review-state.ts';
import { NamedPerson } from '../../../shared/requests/person-names.ts';

// The results of the operations. `--json` prints them as they are, and a client checks a server's reply against them.
// An older server leaves out the optional fields.

const text = v.string();
const number = v.number();

const VerdictView = v.object({ ...VerdictSummary.entries, by: NamedPerson });

/** The main facts of a request, as listed by `ls`. `revision` is the number of the current revision. */
export const RequestOverview = v.object({
  id: text,
  number,
  /** The name that is unique on this hub or server, such as `project/7`. */
  name: text,
  repository: text,
  url: v.nullable(text),
  title: text,
  status: RequestStatus,
  author: NamedPerson,
  target: text,
  revision: number,
  reviews: number,
  comments: number,
  created: text,
  updated: text,
  draft: v.optional(v.boolean(), false),
  /** The verdicts that hold for the current revision, and its checks. */
  verdicts: v.optional(v.array(VerdictView), []),
  checks: v.optional(v.array(CheckSummary), []),
});
export type RequestOverview = v.InferOutput<typeof RequestOverview>;

/** A request in a list. `applies` and `openRemarks` are null unless it is open, and until they have been worked out. */
export const ListedRequest = v.object({
  ...RequestOverview.entries,
  targetTip: v.optional(v.nullable(text), null),
  applies: v.optional(v.nullable(v.boolean()), null),
  openRemarks: v.optional(v.nullable(number)),
});
export type ListedRequest = v.InferOutput<typeof ListedRequest>;

/** An open request, with the phrases that say what it waits for. */
const WaitingRequest = v.object({ ...ListedRequest.entries, reasons: v.array(text) });
export type WaitingRequest = v.InferOutput<typeof WaitingRequest>;

/** The result of `pr status`. `omitted` counts the requests that the limit has left out. */
export const WaitingRequests = v.object({
  forYou: v.array(WaitingRequest),
  forOthers: v.array(WaitingRequest),
  omitted: number,
});
export type WaitingRequests = v.InferOutput<typeof WaitingRequests>;

/** One page of requests. `total` counts the matching requests on all pages. */
export const RequestListing = v.object({ requests: v.array(ListedRequest), total: number, warnings: v.array(text) });
export type RequestListing = v.InferOutput<typeof RequestListing>;

/** One patch of a series. `reviewer` is set if the patch is a review. */
const PatchView = v.object({
  subject: text,
  author: text,
  email: text,
  date: text,
  files: number,
  added: number,
  removed: number,
  reviewer: v.nullable(NamedPerson),
  /** The trailers, such as Reviewed-by, that were taken from replies by mail. */
  trailers: v.array(text),
});

/** A revision with its reviews, or a suggestion. */
const SeriesView = v.object({
  id: text,
  number,
  by: NamedPerson,
  time: text,
  base: v.nullable(text),
  /** The last commit, if the series was pushed instead of sent as patches. */
  head: v.nullable(text),
  patches: v.array(PatchView),
  /** The `git patch-id --stable` of each of a revision's own patches. */
  patchIds: v.optional(v.array(text), []),
  /** The warnings that the sender of the series was given. */
  warnings: v.optional(v.array(text), []),
});
export type SeriesView = v.InferOutput<typeof SeriesView>;

/** One event in the history of a request, with a short description in `summary`. */
export const TimelineEvent = v.object({
  id: text,
  kind: text,
  by: NamedPerson,
  time: text,
  summary: text,
  /** The current text of a comment. `history` has its earlier texts, oldest first. */
  text: v.nullable(text),
  history: v.array(text),
});
export type TimelineEvent = v.InferOutput<typeof TimelineEvent>;

/** A reviewer's remark. `id` and `revision` are set only if the current revision no longer has the remark's line. */
const RemarkView = v.object({ file: text, line: number, text, id: v.optional(text), revision: v.optional(number) });

const CheckView = v.object({
  ...CheckSummary.entries,
  by: NamedPerson,
  time: text,
  url: v.nullable(text),
  summary: v.nullable(text),
});

/** Everything that `show` tells about a request. */
export const RequestDetail = v.object({
  ...RequestOverview.entries,
  checks: v.optional(v.array(CheckView), []),
  rules: v.optional(v.object({ approvals: number, checks: v.array(text) }), { approvals: 0, checks: [] }),
  /** What keeps an open request from being merged, other than remarks and conflicts. */
  unmet: v.optional(v.array(text), []),
  description: text,
  targetTip: v.nullable(text),
  /** Whether the series applies to the target. Null if the request is not open, or the hub lacks the branch. */
  applies: v.nullable(v.boolean()),
  conflict: v.nullable(text),
  allowed: v.array(NamedPerson),
  revisions: v.array(SeriesView),
  suggestions: v.array(SeriesView),
  remarks: v.array(RemarkView),
  outdatedRemarks: v.optional(v.array(RemarkView), []),
  /** The id of the person who made the call. */
  viewer: v.optional(text),
  timeline: v.array(TimelineEvent),
});
export type RequestDetail = v.InferOutput<typeof RequestDetail>;

/** The result of an operation that changes a request. */
export const ChangeOutcome = v.object({
  request: RequestOverview,
  /** What happened, as one word for scripts. `message` says it in a sentence. */
  outcome: text,
  message: text,
  /** The id of the comment that was added or edited. */
  comment: v.optional(text),
  /** The tip of the target branch after a merge. */
  commit: v.optional(text),
  warnings: v.array(text),
  hints: v.optional(v.array(text)),
});
export type ChangeOutcome = v.InferOutput<typeof ChangeOutcome>;

/** The result of `diff`. */
export const RevisionDiff = v.object({
  /** `range-diff` or `text-diff` for a comparison of two revisions, or `patches` for the patches of one. */
  kind: text,
  from: v.nullable(number),
  to: number,
  text,
});
export type RevisionDiff = v.InferOutput<typeof RevisionDiff>;

/** A request that a client's branch may belong to, with what the client needs to match its commits. */
export const RequestCandidate = v.object({
  id: text,
  name: text,
  status: RequestStatus,
  target: text,
  targetTip: v.nullable(text),
  /** The last commit of each revision that was pushed. */
  heads: v.array(text),
  /** The last patches of the latest revisions. */
  patches: v.array(v.object({ email: text, date: text, subject: text })),
});
export type RequestCandidate = v.InferOutput<typeof RequestCandidate>;

/** A repository with one of its branches, that branch's tip, and the number of open requests. */
export const RepositoryView = v.object({ name: text, branch: text, tip: v.nullable(text), open: number });
export type RepositoryView = v.InferOutput<typeof RepositoryView>;
