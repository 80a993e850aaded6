import { Failure } from '../../../../shared/errors/failure.ts';
import { commentKindOf } from '../../../../shared/requests/events/comment-kinds.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { encodeComment } from '../receive/normalize-text.ts';
import type { ChangeOutcome } from '../results.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';

/** Adds a comment to a request. With `params.edit`, it replaces the text of the actor's own comment with that id. */
export async function addOrEditComment(
  context: OperationContext,
  params: CallParams<'comment'>,
): Promise<ChangeOutcome> {
  const { edit: commentId } = params;
  const files = { text: encodeComment(context, params.text) };
  return recordChange(context, await findRequestToChange(context, params.request), ({ name, request }) => {
    if (commentId === undefined)
      return { drafts: [{ body: { kind: 'comment' }, files }], outcome: 'commented', message: `commented on ${name}` };
    const comment = request.comments.find(({ event }) => event.id === commentId)?.event;
    if (!comment)
      throw new Failure(`${name} has no comment '${commentId}'`, `'pr show ${name}' gives each comment's id`);
    if (comment.by.id !== context.actor.person.id)
      throw new Failure(`you may not edit comment ${commentId}: only its author may`);
    if (commentKindOf(comment) !== 'comment' && !comment.verdict)
      throw new Failure(`${commentId} is not a comment or a verdict, so it cannot be edited`);
    return {
      drafts: [{ body: { kind: 'comment-edit', comment: commentId }, files }],
      outcome: 'edited',
      message: `edited a comment on ${name}`,
      comment: commentId,
    };
  });
}
