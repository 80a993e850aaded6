import * as v from 'valibot';
import { CheckState, RequestStatus, VerdictValue } from '../../../shared/requests/events/event-format.ts';
import {
  ChangeOutcome,
  RepositoryView,
  RequestCandidate,
  RequestDetail,
  RequestListing,
  RevisionDiff,
  WaitingRequests,
} from './results.ts';

// The calls that a client can make to a hub or a server. Their names and keys are part of the API between the two.

/** The number of requests or events that are listed at once, unless `--limit` says otherwise. */
export const DEFAULT_PAGE_SIZE = 50;

const text = v.optional(v.string());
const flag = v.optional(v.boolean());
const positiveNumber = v.optional(v.pipe(v.number(), v.safeInteger(), v.minValue(1)));
const request = v.string();
const ident = v.optional(v.object({ name: v.string(), email: v.string() }));
/** The parameters that complete a bare diff, which has neither a subject nor an author. */
const bareDiff = { title: text, author: ident };

/** The schemas of each call's parameters and result. An unknown parameter is refused, never ignored. */
export const CALLS = {
  repositories: { params: v.strictObject({ repository: text, branch: text }), result: v.array(RepositoryView) },
  list: {
    params: v.strictObject({
      repository: text,
      statuses: v.array(RequestStatus),
      mine: flag,
      author: text,
      search: text,
      /** The name of a check that has neither passed nor failed. */
      unchecked: text,
      limit: positiveNumber,
      page: positiveNumber,
    }),
    result: RequestListing,
  },
  waiting: { params: v.strictObject({ repository: text, limit: positiveNumber }), result: WaitingRequests },
  /** `brief` leaves out what is slow to compute: whether the request applies, its remarks and its comments' texts. */
  show: { params: v.strictObject({ request, brief: flag }), result: RequestDetail },
  diff: {
    params: v.strictObject({ request, from: positiveNumber, to: positiveNumber, patches: flag }),
    result: RevisionDiff,
  },
  candidates: { params: v.strictObject({ repository: text }), result: v.array(RequestCandidate) },
  create: {
    params: v.strictObject({ repository: v.string(), target: text, description: text, draft: flag, ...bareDiff }),
    result: ChangeOutcome,
  },
  /** `revision` is the revision that a review was written on, or that a new revision is meant to follow. */
  add: {
    params: v.strictObject({
      request,
      review: flag,
      status: v.optional(RequestStatus),
      revision: positiveNumber,
      append: flag,
      replace: flag,
      ...bareDiff,
    }),
    result: ChangeOutcome,
  },
  /** `fresh` opens a new request even if the thread fits an existing one. */
  import: {
    params: v.strictObject({ repository: v.string(), request: text, fresh: flag, target: text }),
    result: ChangeOutcome,
  },
  comment: { params: v.strictObject({ request, text: v.string(), edit: text }), result: ChangeOutcome },
  resolve: {
    params: v.strictObject({ request, remarks: v.array(v.string()), all: flag, comment: text }),
    result: ChangeOutcome,
  },
  edit: { params: v.strictObject({ request, title: text, description: text, target: text }), result: ChangeOutcome },
  draft: { params: v.strictObject({ request, draft: v.boolean() }), result: ChangeOutcome },
  /** `reviewer` is the identity for a `Reviewed-by` trailer. */
  verdict: {
    params: v.strictObject({
      request,
      verdict: VerdictValue,
      revision: positiveNumber,
      comment: text,
      reviewer: ident,
    }),
    result: ChangeOutcome,
  },
  /** `output` is the end of what the check's command printed. */
  check: {
    params: v.strictObject({
      request,
      name: v.string(),
      state: CheckState,
      revision: v.unwrap(positiveNumber),
      url: text,
      summary: text,
      output: text,
    }),
    result: ChangeOutcome,
  },
  status: {
    params: v.strictObject({ request, status: RequestStatus, comment: text, revision: positiveNumber }),
    result: ChangeOutcome,
  },
  merge: {
    params: v.strictObject({
      request,
      squash: flag,
      fold: flag,
      reviewedBy: flag,
      force: flag,
      revision: positiveNumber,
      dryRun: flag,
      committer: ident,
    }),
    result: ChangeOutcome,
  },
  allow: { params: v.strictObject({ request, person: v.string(), revoke: flag }), result: ChangeOutcome },
  remove: { params: v.strictObject({ request, dryRun: flag }), result: ChangeOutcome },
} as const;

/**
 * The parameters of `print`, the only call whose result is bytes instead of JSON. `part` asks for the bundle of a
 * pushed revision, or for its reviews alone.
 */
export const PrintParams = v.strictObject({
  request,
  revision: positiveNumber,
  suggestion: positiveNumber,
  part: v.optional(v.picklist(['commits', 'reviews'])),
});
export type PrintParams = v.InferOutput<typeof PrintParams>;

/** The name of a call whose result is JSON. */
export type CallName = keyof typeof CALLS;
/** The parameters of a call. */
export type CallParams<C extends CallName> = v.InferOutput<(typeof CALLS)[C]['params']>;
/** The result of a call. */
export type CallResult<C extends CallName> = v.InferOutput<(typeof CALLS)[C]['result']>;
/** The name of a call that changes a request, and so returns a `ChangeOutcome`. */
export type ChangeCallName = { [C in CallName]: CallResult<C> extends ChangeOutcome ? C : never }[CallName];

/** How `git pr` makes calls on a server: the SSH command, the API's version, and the server's first line of output. */
export const API = { command: 'git-pr-api', version: '1', greeting: 'git-relay patch server\n' } as const;
