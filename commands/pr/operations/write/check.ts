import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { checksOf } from '../../../../shared/requests/checks.ts';
import { parseCheckName } from '../../../../shared/requests/rules.ts';
import { redactPasswords } from '../../../../shared/text/redact.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { encodeText } from '../receive/normalize-text.ts';
import type { ChangeOutcome } from '../results.ts';
import { getRevision, requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { draftHeadlineComment } from './headline-comment.ts';

const MAX_CHECKS_PER_REVISION = 100;
const MAX_SUMMARY_LENGTH = 200;
const MAX_URL_LENGTH = 2000;

/** Records the state of a check on one revision, which need not be the current one. */
export async function reportCheck(context: OperationContext, params: CallParams<'check'>): Promise<ChangeOutcome> {
  const { state, revision: number } = params;
  const name = parseCheckName(params.name);
  const url = params.url === undefined ? undefined : parseCheckUrl(params.url);
  const fullSummary = encodeText(context, params.summary ?? '').toString();
  const summary = fullSummary.split('\n', 1)[0]?.slice(0, MAX_SUMMARY_LENGTH) || undefined;
  // The output is indented, which makes it a code block in Markdown.
  const output = redactPasswords(params.output ?? '')
    .replace(/\r\n?/g, '\n')
    .replace(/^(?=.)/gm, '    ');
  const details = encodeText(context, [fullSummary, url, output].filter(Boolean).join('\n\n')).toString();

  return recordChange(context, await findRequestToChange(context, params.request), (loaded) => {
    const { request } = loaded;
    requirePermission(context, loaded, 'check');
    const revision = getRevision(loaded, number);
    const checks = checksOf(request, revision);
    const previous = checks.find((check) => check.name === name);
    if (!previous && checks.length >= MAX_CHECKS_PER_REVISION)
      throw new Failure(`a revision can have at most ${MAX_CHECKS_PER_REVISION} checks`);
    const subject = `'${name}' on revision ${number} of ${loaded.name}`;
    const current = request.revisions.length;
    const warnings =
      number < current ? [`this result does not count for the current revision, which is ${current}`] : [];
    const isRepeated =
      previous?.state === state && previous.url === url && previous.summary === (fullSummary || undefined);
    const isReviewedSince = previous && revision.reviews.some(({ clock }) => clock > previous.event.clock);
    if (isRepeated && !isReviewedSince && output === '')
      return { drafts: [], outcome: 'unchanged', message: `${subject} has that result already`, warnings };
    const check = { name, state, revision: revision.event.id, target: request.target, url, summary };
    return {
      drafts: [draftHeadlineComment(request, { check }, details)],
      outcome: 'checked',
      message: `recorded ${subject}: ${state}`,
      warnings,
    };
  });
}

/** Returns a check's URL in its normal form. Everybody who reads the request sees it, so it may have no password. */
function parseCheckUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href.length > MAX_URL_LENGTH)
    throw new UsageError(`'--url' takes an http or https URL of up to ${MAX_URL_LENGTH} characters`);
  if (url.username || url.password) throw new UsageError("'--url' may not contain a user name or a password");
  return url.href;
}
