import { type PatchRequest, revisionNumberWithId } from '../request.ts';
import type { EventBody } from './event-format.ts';

// Verdicts, checks, drafts and changes of the target are stored as comments with one more field, because version 0.1.0
// refuses a request that has an unknown kind of event. Such a comment's text starts with a headline that says in words
// what the field says.

/** The fields of a `comment` event. */
export type CommentBody = Extract<EventBody, { kind: 'comment' }>;

/** What a `comment` event stands for. */
export type CommentKind = 'comment' | 'verdict' | 'check' | 'draft' | 'ready' | 'retarget';

const CHECK_PHRASES = { pass: 'passed', fail: 'failed', pending: 'is pending' } as const;

export function commentKindOf({ verdict, check, draft, retarget }: CommentBody): CommentKind {
  if (verdict) return 'verdict';
  if (check) return 'check';
  if (draft !== undefined) return draft ? 'draft' : 'ready';
  return retarget ? 'retarget' : 'comment';
}

/**
 * Describes what a comment stands for, in words that follow its author's name, as in "approved revision 2". Returns
 * undefined for an ordinary comment.
 */
export function describeCommentAction(
  request: Pick<PatchRequest, 'revisions'>,
  { verdict, check, draft, retarget }: CommentBody,
): string | undefined {
  const number = revisionNumberWithId(request, (verdict ?? check)?.revision);
  const revision = number > 0 ? `revision ${number}` : 'a revision';
  if (verdict?.value === 'withdrawn') return 'withdrew their verdict';
  if (verdict) return `${verdict.value === 'approved' ? 'approved' : 'requested changes to'} ${revision}`;
  if (check) return `reported that '${check.name}' ${CHECK_PHRASES[check.state]} on ${revision}`;
  if (draft !== undefined) return draft ? 'marked it as a draft' : 'marked it as ready for review';
  return retarget && `changed the target from ${retarget.from} to ${retarget.to}`;
}

/** Returns the text to store for a comment: its headline, if it has one, and then `message`. */
export function withHeadline(request: Pick<PatchRequest, 'revisions'>, body: CommentBody, message: string): string {
  const action = describeCommentAction(request, body);
  if (action === undefined) return message;
  return `${action.charAt(0).toUpperCase()}${action.slice(1)}.\n\n${message}`.trimEnd();
}

/** Returns the message in the text of a `comment` event. The text of a later edit has no headline. */
export function withoutHeadline(body: CommentBody, text: string): string {
  return commentKindOf(body) === 'comment' ? text : text.replace(/^[^\n]*\n{0,2}/, '');
}
