// Describes the events of a request, for its conversation and for feeds.

import { describeCommentAction } from '../../../../shared/requests/events/comment-kinds.ts';
import type { RequestEvent } from '../../../../shared/requests/events/event-format.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { formatQuantity } from '../format.ts';

/** Returns the HTML id of an event in the conversation. */
export function eventAnchor({ id }: RequestEvent): string {
  return `e-${id}`;
}

/** Returns the number of the revision that an event adds, reviews or merges. The default is the current revision. */
export function revisionNumberOf({ revisions }: PatchRequest, event: RequestEvent): number {
  const id = 'revision' in event ? event.revision : event.id;
  const index = revisions.findIndex(
    (revision) => revision.event.id === id || revision.reviews.some((review) => review.id === id),
  );
  return index < 0 ? revisions.length : index + 1;
}

/**
 * Returns the words that follow the name of an event's author, such as "sent revision 2". They say if the event came
 * by mail, because anybody can put any name on a mail.
 */
export function describeEvent(request: PatchRequest, event: RequestEvent): string {
  const cameByMail = 'mail' in event && event.mail;
  return `${describeAction(request, event)}${cameByMail ? ' by mail' : ''}`;
}

function describeAction(request: PatchRequest, event: RequestEvent): string {
  const revision = (): string => `revision ${revisionNumberOf(request, event)}`;
  switch (event.kind) {
    case 'opened':
      return 'opened the request';
    case 'revision':
      return `sent ${revision()}`;
    case 'review':
      return `reviewed ${revision()}`;
    case 'suggestion':
      return `made suggestion ${request.suggestions.indexOf(event) + 1}`;
    case 'trailers':
      return `added the trailers of replies to ${revision()}`;
    case 'comment':
      if (event.resolves) return `resolved ${formatQuantity(event.resolves.length, 'remark')}`;
      return describeCommentAction(request, event) ?? 'commented';
    case 'edit':
      if (event.title === undefined) return 'edited the description';
      return `changed the title to “${truncateWithEllipsis(event.title, 200)}”${event.description ? ' and edited the description' : ''}`;
    case 'allow':
      return `${event.allowed ? 'let' : 'no longer lets'} ${truncateWithEllipsis(event.person.name, 100)} revise the request`;
    case 'status':
      if (event.how === 'merged')
        return `merged ${revision()} into ${request.target}${event.overrode ? ' with --force' : ''}`;
      if (event.how === 'landed') return `found its patches on ${request.target}`;
      return `${event.status === 'open' ? 'reopened' : event.status} the request`;
    default:
      return 'changed the request';
  }
}
