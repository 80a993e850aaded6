import * as v from 'valibot';
import { Status } from '../../../shared/requests/events.ts';
import {
  ChangeOutcome,
  RepositoryView,
  RequestCandidate,
  RequestDetail,
  RequestListing,
  RevisionDiff,
} from './results.ts';

const [text, flag] = [v.optional(v.string()), v.optional(v.boolean())];
const positiveNumber = v.optional(v.pipe(v.number(), v.safeInteger(), v.minValue(1)));
const request = v.string();
const ident = v.optional(v.object({ name: v.string(), email: v.string() }));
export const DEFAULT_PAGE_SIZE = 50;
/** For a bare diff, which has neither a subject nor an author. */
const bareDiff = { title: text, author: ident };

/** Every operation, with what it takes and gives. A parameter that we do not know is refused, never ignored. */
export const CALLS = {
  repositories: { params: v.strictObject({ repository: text, branch: text }), result: v.array(RepositoryView) },
  list: {
    params: v.strictObject({
      repository: text,
      statuses: v.array(Status),
      mine: flag,
      limit: positiveNumber,
      page: positiveNumber,
    }),
    result: RequestListing,
  },
  /** `brief` leaves out what takes time to find: whether it applies, its remarks, and all texts but the description. */
  show: { params: v.strictObject({ request, brief: flag }), result: RequestDetail },
  diff: {
    params: v.strictObject({ request, from: positiveNumber, to: positiveNumber, patches: flag }),
    result: RevisionDiff,
  },
  candidates: { params: v.strictObject({ repository: text }), result: v.array(RequestCandidate) },
  create: {
    params: v.strictObject({ repository: v.string(), target: text, description: text, ...bareDiff }),
    result: ChangeOutcome,
  },
  /** `revision` is the one that a review was written on, or that a new revision is meant to follow. */
  add: {
    params: v.strictObject({
      request,
      review: flag,
      status: v.optional(Status),
      revision: positiveNumber,
      append: flag,
      replace: flag,
      ...bareDiff,
    }),
    result: ChangeOutcome,
  },
  import: {
    params: v.strictObject({ repository: v.string(), request: text, fresh: flag, target: text }),
    result: ChangeOutcome,
  },
  comment: { params: v.strictObject({ request, text: v.string(), edit: text }), result: ChangeOutcome },
  resolve: {
    params: v.strictObject({ request, remarks: v.array(v.string()), all: flag, comment: text }),
    result: ChangeOutcome,
  },
  edit: { params: v.strictObject({ request, title: text, description: text }), result: ChangeOutcome },
  status: {
    params: v.strictObject({ request, status: Status, comment: text, revision: positiveNumber }),
    result: ChangeOutcome,
  },
  merge: {
    params: v.strictObject({
      request,
      squash: flag,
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

/** The one operation whose answer is bytes. `part` asks for a pushed revision's bundle, or for its reviews alone. */
export const PrintParams = v.strictObject({
  request,
  revision: positiveNumber,
  suggestion: positiveNumber,
  part: v.optional(v.picklist(['commits', 'reviews'])),
});
export type PrintParams = v.InferOutput<typeof PrintParams>;

export type CallName = keyof typeof CALLS;
export type CallParams<C extends CallName> = v.InferOutput<(typeof CALLS)[C]['params']>;
export type CallResult<C extends CallName> = v.InferOutput<(typeof CALLS)[C]['result']>;
/** The calls that answer with an `Outcome`. */
export type ChangeCallName = { [C in CallName]: CallResult<C> extends ChangeOutcome ? C : never }[CallName];

/** How `git pr` reaches these on a server: the SSH command, and the line that the server answers with first. */
export const API = { command: 'git-pr-api', version: '1', greeting: 'git-relay patch server\n' } as const;
