import { Failure } from '../../../shared/errors/failure.ts';
import type { Context } from '../../../shared/hub/context.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import type { RequestDetail } from '../operations/results.ts';
import { type Suggested, suggestReviewers, touchedBy } from '../reviewers/suggest.ts';
import { findTargetTip, requireWorkingRepository } from './working-repository.ts';

/** Whom to ask about a request's patches. Its own author is not one of them. */
export async function suggestReviewersForRequest(
  context: Context,
  detail: RequestDetail,
  mails: readonly Mail[],
): Promise<Suggested> {
  const repository = requireWorkingRepository(context);
  const tip = await findTargetTip(repository, { branch: detail.target, tip: detail.targetTip });
  if (!tip) throw new Failure(`there is no branch '${detail.target}' here`, 'fetch it first');
  const authorMails = mails.filter(({ prefix }) => !prefix.includes('[REVIEW]'));
  // Somebody who wrote one patch of several may well review the others.
  const [author, ...others] = new Set(authorMails.map(({ email }) => email));
  const excludedEmails = author !== undefined && others.length === 0 ? [author] : [];
  return suggestReviewers(repository, tip, touchedBy(mails.flatMap(({ files }) => files)), excludedEmails);
}
