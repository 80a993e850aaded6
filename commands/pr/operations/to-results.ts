import { shortOid } from '../../../shared/git/refs/refs.ts';
import {
  commentKindOf,
  describeCommentAction,
  withoutHeadline,
} from '../../../shared/requests/events/comment-kinds.ts';
import type { EventOf, PatchSummary, RequestEvent } from '../../../shared/requests/events/event-format.ts';
import { displayNameOf, type PersonNamer } from '../../../shared/requests/person-names.ts';
import { type PatchRequest, revisionNumberWithId } from '../../../shared/requests/request.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { OperationContext } from './context.ts';
import type { RequestOverview, SeriesView, TimelineEvent } from './results.ts';
import type { RequestLocation } from './store/find-request.ts';

/** Converts a request's index entry to its overview. */
export function toOverview(context: OperationContext, { requestIndex, entry, name }: RequestLocation): RequestOverview {
  const { id, number, summary } = entry;
  const toIsoTime = (time = 0): string => new Date(time).toISOString();
  return {
    id,
    number,
    name,
    repository: requestIndex.hub.name,
    url: context.urlOf(name),
    // A request that cannot be read has no summary. The defaults appear only when an admin removes such a request.
    title: summary?.title ?? '',
    status: summary?.status ?? 'closed',
    author: summary?.author ?? { id: '', name: '' },
    target: summary?.target ?? '',
    revision: summary?.revision ?? 0,
    reviews: summary?.reviews ?? 0,
    comments: summary?.comments ?? 0,
    created: toIsoTime(summary?.created),
    updated: toIsoTime(summary?.updated),
    draft: summary?.review?.draft ?? false,
    verdicts: summary?.review?.verdicts ?? [],
    checks: summary?.review?.checks ?? [],
  };
}

/** Returns an overview in which the people have the names under which they are shown now. */
export function withNamedPeople(overview: RequestOverview, namePerson: PersonNamer): RequestOverview {
  const verdicts = overview.verdicts.map((verdict) => ({ ...verdict, by: namePerson(verdict.by) }));
  return { ...overview, author: namePerson(overview.author), verdicts };
}

/** Converts a revision or a suggestion for `show`. `trailers` has one list for each patch. */
export function toSeriesView(
  event: EventOf<'revision' | 'suggestion'>,
  number: number,
  patches: PatchSummary[],
  trailers: readonly string[][] = [],
): SeriesView {
  return {
    id: event.id,
    number,
    by: event.by,
    time: new Date(event.time).toISOString(),
    base: (event.kind === 'revision' && event.base) || null,
    head: (event.kind === 'revision' && event.head) || null,
    patchIds: (event.kind === 'revision' && event.landsAs[0]) || [],
    warnings: event.warnings ?? [],
    patches: patches.map(({ subject, author, email, date, files, added, removed, reviewer = null }, index) => ({
      subject,
      author,
      email,
      date,
      files,
      added,
      removed,
      reviewer,
      trailers: trailers[index] ?? [],
    })),
  };
}

/** Converts an event for `show` or `logs`. For a comment, `textVersions` has its texts, oldest first. */
export function toTimelineEvent(
  request: PatchRequest,
  event: RequestEvent,
  textVersions: readonly string[] = [],
): TimelineEvent {
  const { id, by, time } = event;
  const kind = event.kind === 'comment' ? commentKindOf(event) : event.kind;
  const texts = textVersions.map((text, index) =>
    index === 0 && event.kind === 'comment' ? withoutHeadline(event, text) : text,
  );
  const summary = describeEvent(request, event) + mailOriginNote(event);
  return {
    id,
    kind,
    by,
    time: new Date(time).toISOString(),
    summary,
    text: texts.at(-1) || null,
    history: texts.slice(0, -1),
  };
}

/** Describes an event in words that follow the name of the person who caused it, as in "added revision 2". */
function describeEvent(request: PatchRequest, event: RequestEvent): string {
  const { revisions, suggestions, target } = request;
  const numberOf = (id: string | undefined): number => revisionNumberWithId(request, id);
  const size = 'patches' in event ? `(${formatCount(event.patches.length, 'patch', 'patches')})` : '';
  switch (event.kind) {
    case 'revision':
      return `${event.head ? `pushed ${shortOid(event.head)} as` : 'added'} revision ${numberOf(event.id)} ${size}`;
    case 'review':
      return `reviewed revision ${revisions.findIndex(({ reviews }) => reviews.includes(event)) + 1} ${size}`;
    case 'suggestion':
      return `made suggestion ${suggestions.indexOf(event) + 1} ${size}`;
    case 'comment':
      if (event.resolves) return `resolved ${formatCount(event.resolves.length, 'remark')}`;
      if (event.about !== undefined) return `commented on '${event.about}'`;
      return describeCommentAction(request, event) ?? 'commented';
    case 'trailers':
      return `took trailers from replies onto revision ${numberOf(event.revision)}`;
    case 'comment-edit':
      return `edited comment ${event.comment}`;
    case 'edit':
      if (event.title === undefined) return 'edited the description';
      return `changed the title to '${event.title}'${event.description ? ', and edited the description' : ''}`;
    case 'allow':
      return `${event.allowed ? 'allowed' : 'no longer allows'} ${displayNameOf(event.person)} to revise it`;
    case 'status': {
      const where = `${target} at ${shortOid(event.tip ?? '')}`;
      const forced = event.overrode ? ` with --force (${event.overrode.join('; ')})` : '';
      if (event.how === 'landed') return `accepted it${forced}: its patches are on ${where}`;
      if (event.how === 'merged')
        return `merged revision ${numberOf(event.revision) || revisions.length} into ${where}${forced}`;
      return `${event.status === 'open' ? 'reopened' : event.status} it`;
    }
    default:
      return `${event.kind} it`;
  }
}

/**
 * Returns the note for an event that was imported from a mail. Anybody can put any name on a mail, so such a name is
 * never shown without this note.
 */
function mailOriginNote({ mail, by }: RequestEvent): string {
  if (!mail) return '';
  const sender = by.id === `mailto:${mail.email.toLowerCase()}` ? mail.email : `${mail.name} <${mail.email}>`;
  return ` (mail from ${sender})`;
}
