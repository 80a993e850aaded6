import type { ReviewState } from '../../../../shared/requests/index/review-state.ts';
import type { PersonNamer } from '../../../../shared/requests/person-names.ts';
import {
  countedVerdicts,
  describeChangeRequests,
  findUnmetRules,
  hasRules,
  type MergeRules,
} from '../../../../shared/requests/rules.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';

/** What is known of an open request, and of the person who asks. */
export interface TurnFacts {
  readonly state: ReviewState;
  readonly rules: MergeRules;
  readonly applies: boolean | null;
  readonly openRemarks: number | null;
  readonly viewer: { readonly id: string; readonly isAuthor: boolean; readonly isMaintainer: boolean };
}

/** Whether a request waits for the viewer or for others, and why. */
export interface Turn {
  readonly isViewers: boolean;
  readonly reasons: string[];
}

/** Decides who has to act next on an open request. Returns undefined if the request does not concern the viewer. */
export function decideTurn(facts: TurnFacts, namePerson: PersonNamer): Turn | undefined {
  const { state, rules, viewer } = facts;
  const hasVerdict = state.verdicts?.some(({ by }) => by.id === viewer.id) ?? false;
  const hasOutdatedVerdict = state.outdated?.includes(viewer.id) ?? false;
  const isReviewer = !state.draft && (viewer.isMaintainer || hasVerdict || hasOutdatedVerdict);
  if (!viewer.isAuthor && !isReviewer) return undefined;

  const authorsWork = findAuthorsWork(facts, namePerson);
  if (authorsWork.length > 0) return { isViewers: viewer.isAuthor, reasons: authorsWork };
  if (!viewer.isAuthor && hasOutdatedVerdict)
    return { isViewers: true, reasons: ['it has changed since your verdict'] };

  const unmet = findUnmetRules(rules, state, namePerson);
  const approvals = countedVerdicts(state, 'approved').length;
  // Without a rule on approvals, a request still waits for one review, unless its author can merge it under the rules.
  const needsNoReview = viewer.isAuthor && viewer.isMaintainer && hasRules(rules);
  const needsReview = approvals < Math.max(rules.approvals, needsNoReview ? 0 : 1);
  if (needsReview && !viewer.isAuthor && !hasVerdict) return { isViewers: true, reasons: ['it needs your review'] };
  if (unmet.length > 0) return { isViewers: false, reasons: unmet };
  if (needsReview) return { isViewers: false, reasons: ['it needs a review'] };
  return { isViewers: viewer.isMaintainer, reasons: ['it is ready to merge'] };
}

/** Returns a phrase for each thing that the request's author has to deal with. */
function findAuthorsWork({ state, applies, openRemarks }: TurnFacts, namePerson: PersonNamer): string[] {
  const failedChecks = (state.checks ?? []).filter((check) => check.state === 'fail');
  return [
    ...(state.draft ? ['it is a draft'] : []),
    ...describeChangeRequests(state, namePerson),
    ...failedChecks.map(({ name }) => `the check '${name}' has failed`),
    ...(openRemarks ? [`it has ${formatCount(openRemarks, 'open remark')}`] : []),
    ...(applies === false ? ['it needs a rebase'] : []),
  ];
}
