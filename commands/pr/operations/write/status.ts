import { Failure } from '../../../../shared/errors/failure.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { formatRemarks, loadRemarks } from '../load-remarks.ts';
import { encodeComment } from '../receive/normalize-text.ts';
import type { ChangeOutcome } from '../results.ts';
import { requireCurrentRevision, requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { branchTip } from '../store/repositories.ts';

/** The action that an actor must be allowed to take in order to set each status. */
export const ACTION_BY_STATUS = { open: 'reopen', accepted: 'accept', closed: 'close' } as const;

/** Accepts, closes or reopens a request, with an optional comment. It moves no branch. */
export async function setStatus(context: OperationContext, params: CallParams<'status'>): Promise<ChangeOutcome> {
  const { status } = params;
  const text = params.comment === undefined ? undefined : encodeComment(context, params.comment);
  const earlier = await findRequestToChange(context, params.request);
  requirePermission(context, earlier, ACTION_BY_STATUS[status]);
  const remarks = status === 'accepted' ? (await loadRemarks(context, earlier)).open : [];
  return recordChange(context, earlier, async (loaded) => {
    const { name, request, requestIndex } = loaded;
    requirePermission(context, loaded, ACTION_BY_STATUS[status]);
    requireCurrentRevision(loaded, params.revision);
    const drafts: EventDraft[] = text ? [{ body: { kind: 'comment' }, files: { text } }] : [];
    if (request.status === status) {
      const message = `${name} is ${status} already${text ? '; added the comment' : ''}`;
      return { drafts, outcome: text ? 'commented' : 'unchanged', message };
    }
    if (request.status === 'accepted' && status === 'closed')
      throw new Failure(`${name} is accepted`, `to close it anyway, run 'pr reopen ${name}' first`);
    // Reopening stores the target's tip, so that patches which landed earlier do not get the request accepted again.
    const tip = status === 'open' ? await branchTip(requestIndex, request.target) : undefined;
    const revision = status === 'accepted' ? request.revisions.at(-1)?.event.id : undefined;
    const outcome = status === 'open' ? 'reopened' : status;
    return {
      drafts: [...drafts, { body: { kind: 'status', status, tip, revision } }],
      outcome,
      message: `${outcome} ${name}`,
      warnings: formatRemarks(remarks).map((remark) => `a remark is still open: ${remark}`),
    };
  });
}
