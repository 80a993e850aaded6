import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import type { OperationContext } from '../context.ts';
import { tooLargeFailure } from '../too-large.ts';

/**
 * Returns a comment or description as it is stored: UTF-8 with LF line ends, and no blank lines around it. Throws if
 * the text is too large or is binary.
 */
export function encodeText({ limits }: OperationContext, text: string): Buffer {
  const bytes = Buffer.from(text.replace(/\r\n/g, '\n').replace(/^\n+/, '').trimEnd());
  if (bytes.length > limits.comment) throw tooLargeFailure(limits, 'comment');
  if (bytes.includes(0)) throw new Failure('the text is binary data', 'send Markdown or plain text');
  return bytes;
}

/** Like `encodeText`, but also refuses an empty text. */
export function encodeComment(context: OperationContext, text: string): Buffer {
  const bytes = encodeText(context, text);
  if (bytes.length === 0) throw new Failure('the comment is empty');
  return bytes;
}

/** Returns a title as one line with single spaces. Throws if it is empty or too long. */
export function normalizeTitle(text: string): string {
  const title = text.replace(/\s+/g, ' ').trim();
  if (title === '') throw new UsageError('the title is empty');
  if (title.length > MAX_TITLE_LENGTH) throw new Failure(`the title is longer than ${MAX_TITLE_LENGTH} characters`);
  return title;
}
