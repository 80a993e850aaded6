import * as v from 'valibot';
import { checksOf } from '../checks.ts';
import { CheckState, Person } from '../events/event-format.ts';
import { hasRemarks, resolvedRemarkIds } from '../remarks/unresolved-remarks.ts';
import type { PatchRequest } from '../request.ts';
import { latestVerdicts } from '../verdicts.ts';

/** A verdict that holds for the current revision. `revision` is the one that it was given on. */
export const VerdictSummary = v.object({
  by: Person,
  verdict: v.picklist(['approved', 'changes-requested']),
  revision: v.number(),
  counts: v.boolean(),
});
export type VerdictSummary = v.InferOutput<typeof VerdictSummary>;

/** A check of the current revision. */
export const CheckSummary = v.object({ name: v.string(), state: CheckState });
export type CheckSummary = v.InferOutput<typeof CheckSummary>;

/**
 * How far the review of a request has come. It is stored in requests-index.json, where a field that would be false,
 * empty or zero is left out, to keep the file small.
 */
export const ReviewState = v.object({
  draft: v.optional(v.boolean()),
  verdicts: v.optional(v.array(VerdictSummary)),
  /** The ids of the people whose verdict no longer holds. */
  outdated: v.optional(v.array(v.string())),
  checks: v.optional(v.array(CheckSummary)),
  /** Whether any patch adds a remark. Only the patches themselves tell which remarks are open. */
  hasRemarks: v.optional(v.boolean()),
  /** The number of remarks that were marked as resolved. */
  resolved: v.optional(v.number()),
});
export type ReviewState = v.InferOutput<typeof ReviewState>;

export function reviewStateOf(request: PatchRequest): ReviewState {
  const verdicts = latestVerdicts(request);
  const standing = verdicts.filter(({ stands }) => stands);
  return {
    draft: (request.draft && !request.merged) || undefined,
    verdicts: unlessEmpty(
      standing.map(({ by, value, revision, counts }) => ({ by, verdict: value, revision, counts })),
    ),
    outdated: unlessEmpty(verdicts.filter(({ stands }) => !stands).map(({ by }) => by.id)),
    checks: unlessEmpty(checksOf(request).map(({ name, state }) => ({ name, state }))),
    hasRemarks: hasRemarks(request) || undefined,
    resolved: resolvedRemarkIds(request).length || undefined,
  };
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
