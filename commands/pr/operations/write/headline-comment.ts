import { type CommentBody, withHeadline } from '../../../../shared/requests/events/comment-kinds.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';

/** Drafts the comment that stores a verdict, a check, a draft state or a new target. `message` follows its headline. */
export function draftHeadlineComment(
  request: Pick<PatchRequest, 'revisions'>,
  fields: Pick<CommentBody, 'verdict' | 'check' | 'draft' | 'retarget'>,
  message = '',
): EventDraft {
  const body = { kind: 'comment', ...fields } as const;
  return { body, files: { text: Buffer.from(withHeadline(request, body, message)) } };
}
