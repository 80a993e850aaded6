import * as v from 'valibot';
import { Status } from '../../../shared/requests/events.ts';
import { Candidate, Detail, Difference, Listing, Outcome, RepositoryView } from './results.ts';

const [text, flag] = [v.optional(v.string()), v.optional(v.boolean())];
const ordinal = v.optional(v.pipe(v.number(), v.safeInteger(), v.minValue(1)));
const request = v.string();
const ident = v.optional(v.object({ name: v.string(), email: v.string() }));
export const PAGE = 50;
/** For a bare diff, which has neither a subject nor an author. */
const bareDiff = { title: text, author: ident };

/** Every operation, with what it takes and gives. A parameter that we do not know is refused, never ignored. */
export const CALLS = {
  repositories: { params: v.strictObject({ repository: text, branch: text }), result: v.array(RepositoryView) },
  list: {
    params: v.strictObject({ repository: text, statuses: v.array(Status), mine: flag, limit: ordinal, page: ordinal }),
    result: Listing,
  },
  /** `brief` leaves out what takes time to find: whether it applies, its remarks, and all texts but the description. */
  show: { params: v.strictObject({ request, brief: flag }), result: Detail },
  diff: { params: v.strictObject({ request, from: ordinal, to: ordinal, patches: flag }), result: Difference },
  candidates: { params: v.strictObject({ repository: text }), result: v.array(Candidate) },
  create: {
    params: v.strictObject({ repository: v.string(), target: text, description: text, ...bareDiff }),
    result: Outcome,
  },
  /** `revision` is the one that a review was written on, or that a new revision is meant to follow. */
  add: {
    params: v.strictObject({
      request,
      review: flag,
      status: v.optional(Status),
      revision: ordinal,
      append: flag,
      replace: flag,
      ...bareDiff,
    }),
    result: Outcome,
  },
  import: {
    params: v.strictObject({ repository: v.string(), request: text, fresh: flag, target: text }),
    result: Outcome,
  },
  comment: { params: v.strictObject({ request, text: v.string(), edit: text }), result: Outcome },
  resolve: {
    params: v.strictObject({ request, remarks: v.array(v.string()), all: flag, comment: text }),
    result: Outcome,
  },
  edit: { params: v.strictObject({ request, title: text, description: text }), result: Outcome },
  status: { params: v.strictObject({ request, status: Status, comment: text, revision: ordinal }), result: Outcome },
  merge: {
    params: v.strictObject({ request, squash: flag, force: flag, revision: ordinal, dryRun: flag, committer: ident }),
    result: Outcome,
  },
  allow: { params: v.strictObject({ request, person: v.string(), revoke: flag }), result: Outcome },
  remove: { params: v.strictObject({ request, dryRun: flag }), result: Outcome },
} as const;

/** The one operation whose answer is bytes. `part` asks for a pushed revision's bundle, or for its reviews alone. */
export const PrintParams = v.strictObject({
  request,
  revision: ordinal,
  suggestion: ordinal,
  part: v.optional(v.picklist(['commits', 'reviews'])),
});
export type PrintParams = v.InferOutput<typeof PrintParams>;

export type Call = keyof typeof CALLS;
export type Params<C extends Call> = v.InferOutput<(typeof CALLS)[C]['params']>;
export type Result<C extends Call> = v.InferOutput<(typeof CALLS)[C]['result']>;
/** The calls that answer with an `Outcome`. */
export type Change = { [C in Call]: Result<C> extends Outcome ? C : never }[Call];

/** How `git pr` reaches these on a server: the SSH command, and the line that the server answers with first. */
export const API = { command: 'git-pr-api', version: '1', greeting: 'git-relay patch server\n' } as const;
