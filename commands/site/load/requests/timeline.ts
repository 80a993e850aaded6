import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { withoutHeadline } from '../../../../shared/requests/events/comment-kinds.ts';
import type { RequestEvent } from '../../../../shared/requests/events/event-format.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { hideMailAddressesInMarkdown } from '../../mail-addresses.ts';
import { truncateWithEllipsis } from '../../text.ts';
import type { LoadedRepository } from '../repository.ts';
import type { FindPublishedCommit } from './published-commits.ts';

/** The current text of a description or a comment. */
export interface CommentText {
  /** Empty if the whole text is blank. */
  readonly markdown: string;
  readonly isTruncated: boolean;
  readonly isEdited: boolean;
}

/** An event, with what a request's conversation shows of it. */
export interface TimelineItem {
  readonly event: RequestEvent;
  readonly text: CommentText | undefined;
  /** The commit at which the event merged the request or found it landed, if the site shows that commit. */
  readonly mergedAt: Oid | undefined;
}

/** The comments share a page's characters evenly, within these bounds, so long ones cannot crowd out later ones. */
const MAX_PAGE_LENGTH = 2_000_000;
const MAX_COMMENT_LENGTH = 100_000;
const MIN_COMMENT_LENGTH = 2000;

/** Reads the texts of a request's events. An edit of a comment is left out, since the comment shows the new text. */
export async function loadTimeline(
  repository: LoadedRepository,
  request: PatchRequest,
  findCommit: FindPublishedCommit,
): Promise<TimelineItem[]> {
  const evenShare = Math.floor(MAX_PAGE_LENGTH / request.comments.length);
  const maxLength = Math.max(MIN_COMMENT_LENGTH, Math.min(MAX_COMMENT_LENGTH, evenShare));
  const items: TimelineItem[] = [];
  for (const event of request.timeline) {
    if (event.kind === 'comment-edit') continue;
    const textCommit = textCommitOf(request, event);
    let text: CommentText | undefined;
    if (textCommit) {
      const storedText = await loadEventText(repository, textCommit);
      const fullText =
        event.kind === 'comment' && textCommit === event.commit ? withoutHeadline(event, storedText) : storedText;
      // The copy lets go of the full text, which a slice of it would keep in memory.
      const markdown = fullText.trim() === '' ? '' : structuredClone(truncateWithEllipsis(fullText, maxLength));
      text = { markdown, isTruncated: fullText.length > maxLength, isEdited: textCommit !== event.commit };
    }
    const mergedAt = event.kind === 'status' && event.how && event.tip ? findCommit(event.tip) : undefined;
    items.push({ event, text, mergedAt });
  }
  return items;
}

/** Returns the event commit that has the current text of a description or a comment; undefined for other events. */
export function textCommitOf(request: PatchRequest, event: RequestEvent): Oid | undefined {
  if (event.kind === 'opened') return request.description;
  if (event.kind !== 'comment') return undefined;
  const lastEdit = request.comments.find((comment) => comment.event === event)?.edits.at(-1);
  return (lastEdit ?? event).commit;
}

/** Returns the text in an event's commit without mail addresses, or the empty string if it has none. */
export async function loadEventText({ objects }: LoadedRepository, commit: Oid): Promise<string> {
  return hideMailAddressesInMarkdown((await objects.find(`${commit}:text`))?.bytes.toString() ?? '');
}
