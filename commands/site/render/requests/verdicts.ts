import { checksOf } from '../../../../shared/requests/checks.ts';
import type { Person, RequestEvent } from '../../../../shared/requests/events/event-format.ts';
import { type ReviewState, reviewStateOf } from '../../../../shared/requests/index/review-state.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { findUnmetRules, hasRules, type MergeRules } from '../../../../shared/requests/rules.ts';
import { standingVerdicts } from '../../../../shared/requests/verdicts.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { renderNotice } from '../elements.ts';
import { formatQuantity } from '../format.ts';
import { type Html, type HtmlContent, html } from '../html.ts';
import { eventAnchor } from './events.ts';

// Shows how far the review of a request has come: its verdicts, its checks, and whether it is a draft.

const CHECK_LABELS = { pass: 'passed', fail: 'failed', pending: 'pending' } as const;
const MAX_LISTED = 50;

/** Renders the current verdicts and checks, each with a link to its event. */
export function renderVerdictsAndChecks(request: PatchRequest): HtmlContent {
  const row = (event: RequestEvent, style: string, label: string, text: Html): Html =>
    html`<li><div><a href="#${eventAnchor(event)}">${text}</a></div><span class="badge ${style}">${label}</span></li>\n`;
  // Anybody may give a verdict, so those that count come first.
  const verdicts = standingVerdicts(request)
    .sort((a, b) => Number(b.counts) - Number(a.counts))
    .slice(0, MAX_LISTED)
    .map(({ event, by, value, counts }) => {
      const label = value === 'approved' ? 'approved' : 'changes requested';
      const name = html`${truncateWithEllipsis(by.name, 100)}`;
      return counts
        ? row(event, value === 'approved' ? 'pass' : 'fail', label, name)
        : row(event, 'pending', `${label}, not counted`, name);
    });
  const checks = checksOf(request)
    .slice(0, MAX_LISTED)
    .map(({ event, name, state }) => row(event, state, CHECK_LABELS[state], html`Check <code>${name}</code>`));
  return (
    verdicts.length + checks.length > 0 &&
    html`<ul class="rows" aria-label="Verdicts and checks">${verdicts}${checks}</ul>`
  );
}

/** Renders what the repository's rules still require of a request. Its people have their names for the site already. */
export function renderUnmetRules(request: PatchRequest, rules: MergeRules): HtmlContent {
  const namePerson = ({ id, name }: Person): Person => ({ id, name: truncateWithEllipsis(name, 100) });
  const unmet = hasRules(rules) ? findUnmetRules(rules, reviewStateOf(request), namePerson) : [];
  return unmet.length > 0 && renderNotice(`It cannot be merged yet: ${unmet.join('; ')}.`);
}

/** Returns phrases such as `1 approval` and `checks failed`, for a request's row in a list. */
export function summarizeReview({ verdicts = [], checks = [] }: ReviewState): string[] {
  const countOf = (value: string): number =>
    verdicts.filter(({ verdict, counts }) => counts && verdict === value).length;
  const worstCheck = (['fail', 'pending', 'pass'] as const).find((state) =>
    checks.some((check) => check.state === state),
  );
  return [
    ...(countOf('approved') > 0 ? [formatQuantity(countOf('approved'), 'approval')] : []),
    ...(countOf('changes-requested') > 0 ? ['changes requested'] : []),
    ...(worstCheck ? [`checks ${CHECK_LABELS[worstCheck]}`] : []),
  ];
}
