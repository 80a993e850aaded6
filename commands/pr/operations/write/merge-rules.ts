import { Failure } from '../../../../shared/errors/failure.ts';
import { checksOf } from '../../../../shared/requests/checks.ts';
import { reviewStateOf } from '../../../../shared/requests/index/review-state.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { describeChangeRequests, findUnmetRules, hasRules } from '../../../../shared/requests/rules.ts';
import { standingVerdicts } from '../../../../shared/requests/verdicts.ts';
import type { OperationContext } from '../context.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { loadNamer } from '../store/repositories.ts';

/** What a request's verdicts and checks mean for a merge that goes ahead. */
export interface RuleFindings {
  /** The rules that `--force` has overridden. */
  readonly overridden: string[];
  readonly warnings: string[];
}

/** Throws, and lists what is missing, unless a request meets the repository's rules or `force` is set. */
export async function enforceRules(
  context: OperationContext,
  loaded: LoadedRequest,
  force: boolean | undefined,
): Promise<RuleFindings> {
  const { name, request, requestIndex } = loaded;
  const rules = context.rulesOf(requestIndex.hub);
  const state = reviewStateOf(request);
  const namePerson = await loadNamer(context, requestIndex);
  const unmet = findUnmetRules(rules, state, namePerson);
  if (unmet.length > 0 && !force) {
    const readyHints = state.draft ? [`'pr ready ${name}' marks it as ready`] : [];
    throw new Failure(
      `${name} cannot be merged yet: ${unmet.join('; ')}`,
      ...readyHints,
      "'--force' merges it anyway, and records that",
    );
  }
  const warnings = hasRules(rules) ? [] : describeChangeRequests(state, namePerson);
  const lastReview = getRevision(loaded).reviews.at(-1);
  for (const { name: check, state: result, event } of checksOf(request)) {
    if (result === 'fail' && !rules.checks.includes(check)) warnings.push(`the check '${check}' has failed`);
    if (result === 'pass' && lastReview && lastReview.clock > event.clock)
      warnings.push(`the check '${check}' passed before the latest review was added`);
  }
  return { overridden: unmet, warnings };
}

/** Returns a `Reviewed-by` trailer for each approval that counts. */
export function reviewedByTrailers(request: PatchRequest): string[] {
  const approvals = standingVerdicts(request).filter(({ value, counts }) => counts && value === 'approved');
  const idents = approvals.map(({ event }) => event.verdict?.ident).filter((ident) => ident !== undefined);
  return [...new Set(idents)].map((ident) => `Reviewed-by: ${ident}`);
}
