import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { ChangeOutcome } from '../results.ts';
import { requireOpen, requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { draftHeadlineComment } from './headline-comment.ts';

/** Marks a request as a draft, or as ready for review. */
export async function setDraft(context: OperationContext, params: CallParams<'draft'>): Promise<ChangeOutcome> {
  const { draft } = params;
  const state = draft ? 'a draft' : 'ready for review';
  return recordChange(context, await findRequestToChange(context, params.request), (loaded) => {
    const { name, request } = loaded;
    requirePermission(context, loaded, 'edit');
    requireOpen(loaded);
    if (request.draft === draft) return { drafts: [], outcome: 'unchanged', message: `${name} is ${state} already` };
    return {
      drafts: [draftHeadlineComment(request, { draft })],
      outcome: draft ? 'drafted' : 'ready',
      message: `${name} is now ${state}`,
    };
  });
}
