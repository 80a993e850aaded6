import { Failure } from '../../../shared/errors/failure.ts';
import type { CommandContext } from '../../../shared/hub/command-context.ts';
import type { Mail } from '../../../shared/requests/mail/read-mails.ts';
import type { RequestDetail } from '../operations/results.ts';
import { type ReviewerSuggestions, suggestReviewers, touchedCodeOf } from '../reviewers/suggest-reviewers.ts';
import { findRequestTargetTip, requireWorkingRepository } from './working-repository.ts';

/** Suggests reviewers for the patches of a request. The author of the series is left out. */
export async function suggestReviewersForRequest(
  context: CommandContext,
  detail: RequestDetail,
  mails: readonly Mail[],
): Promise<ReviewerSuggestions> {
  const repository = requireWorkingRepository(context);
  const tip = await findRequestTargetTip(repository, detail);
  if (!tip) throw new Failure(`there is no branch '${detail.target}' here`, 'fetch it first');
  const authorMails = mails.filter(({ prefix }) => !prefix.includes('[REVIEW]'));
  // An author is left out only if they wrote every patch. Somebody who wrote one of several can review the others.
  const [author, ...others] = new Set(authorMails.map(({ email }) => email));
  const excludedEmails = author !== undefined && others.length === 0 ? [author] : [];
  return suggestReviewers(repository, tip, touchedCodeOf(mails.flatMap(({ files }) => files)), excludedEmails);
}
