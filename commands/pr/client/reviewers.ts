import { Failure } from '../../../shared/errors/failure.ts';
import type { Context } from '../../../shared/hub/context.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import type { Detail } from '../operations/results.ts';
import { type Suggested, suggestReviewers, touchedBy } from '../reviewers/suggest.ts';
import { localTip, workingRepository } from './local.ts';

/** Whom to ask about a request's patches. Its own author is not one of them. */
export async function reviewersFor(context: Context, detail: Detail, mails: readonly Mail[]): Promise<Suggested> {
  const repository = workingRepository(context);
  const tip = await localTip(repository, { branch: detail.target, tip: detail.targetTip });
  if (!tip) throw new Failure(`there is no branch '${detail.target}' here`, 'fetch it first');
  const own = mails.filter(({ prefix }) => !prefix.includes('[REVIEW]'));
  // Somebody who wrote one patch of several may well review the others.
  const [author, ...others] = new Set(own.map(({ email }) => email));
  const except = author !== undefined && others.length === 0 ? [author] : [];
  return suggestReviewers(repository, tip, touchedBy(mails.flatMap(({ files }) => files)), except);
}
