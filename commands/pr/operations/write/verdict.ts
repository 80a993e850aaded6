import type { Ident } from '../../../../shared/git/patches/apply-mbox.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import { latestVerdicts } from '../../../../shared/requests/verdicts.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { describeWhoMay } from '../permissions.ts';
import { encodeText } from '../receive/normalize-text.ts';
import type { ChangeOutcome } from '../results.ts';
import { getRevision, hasPermission, requireCurrentRevision, requireOpen } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { draftHeadlineComment } from './headline-comment.ts';

const VERDICT_PHRASES = {
  approved: 'approved',
  'changes-requested': 'requested changes to',
  withdrawn: 'withdrew your verdict on',
} as const;

/** Records the actor's verdict on the current revision, in place of any earlier one of theirs. */
export async function giveVerdict(context: OperationContext, params: CallParams<'verdict'>): Promise<ChangeOutcome> {
  const { verdict: value } = params;
  const { person } = context.actor;
  const comment = encodeText(context, params.comment ?? '').toString();
  const earlier = await findRequestToChange(context, params.request);
  return recordChange(context, earlier, (loaded) => {
    const { name, request } = loaded;
    requireOpen(loaded);
    // A revision that arrived while this command waited for the lock cannot have been read.
    requireCurrentRevision(loaded, params.revision ?? earlier.request.revisions.length);
    const subject = `revision ${request.revisions.length} of ${name}`;
    const maintainer = hasPermission(context, loaded, 'judge');
    const isAuthor = person.id === request.author.id;
    const counts = maintainer && !isAuthor;
    const previous = latestVerdicts(request).find(({ by }) => by.id === person.id);
    if (value === 'withdrawn' && !previous)
      return { drafts: [], outcome: 'unchanged', message: `you have no verdict on ${name}` };

    const reason = isAuthor ? 'this is your own request' : `only that of ${describeWhoMay('judge')} does`;
    const warnings = counts || value === 'withdrawn' ? [] : [`your verdict is shown, but does not count: ${reason}`];
    if (previous?.stands && previous.value === value && previous.counts === counts && comment === '')
      return {
        drafts: [],
        outcome: 'unchanged',
        message: `you have ${VERDICT_PHRASES[value]} ${subject} already`,
        warnings,
      };

    const ident = counts && value === 'approved' ? formatIdent(params.reviewer ?? context.ident) : undefined;
    const verdict = { value, revision: getRevision(loaded).event.id, target: request.target, maintainer, ident };
    return {
      drafts: [draftHeadlineComment(request, { verdict }, comment)],
      outcome: value,
      message: `${VERDICT_PHRASES[value]} ${subject}`,
      warnings,
    };
  });
}

/** Formats an identity as `Name <address>`, without the characters that could end a trailer or add another. */
function formatIdent({ name, email }: Ident): string {
  const clean = (text: string): string =>
    text
      .replace(/[<>\p{Cc}]/gu, '')
      .trim()
      .slice(0, MAX_TITLE_LENGTH);
  return `${clean(name) || 'unknown'} <${clean(email)}>`;
}
