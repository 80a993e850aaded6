import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { RequestEvent } from '../../../../shared/requests/events/event-format.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import type { FeedItem } from '../../cache/state-files.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import { type ListedRequest, loadFullRequests } from '../../load/requests/list.ts';
import { loadEventText, textCommitOf } from '../../load/requests/timeline.ts';
import { MAX_FEED_TEXT_LENGTH, newestItems } from '../../render/feed.ts';
import { describeEvent, eventAnchor } from '../../render/requests/events.ts';
import { truncateWithEllipsis } from '../../text.ts';

/** A feed item whose text is read only if a feed includes the item. */
interface PendingFeedItem extends FeedItem {
  /** The event commit that has the text. Undefined if `text` is complete. */
  readonly textCommit: Oid | undefined;
}

/** Turns the events of requests into feed items. It reads each request's log once, however many feeds include it. */
export class RequestFeedItems {
  readonly #repository: LoadedRepository;
  readonly #itemsByRequest = new Map<ListedRequest, PendingFeedItem[]>();

  constructor(repository: LoadedRepository) {
    this.#repository = repository;
  }

  /** Records the newest events of a request whose log has been read already. */
  add(listed: ListedRequest, request: PatchRequest): void {
    // The first revision comes with the opening, and an edit of a comment shows in the comment's item.
    const firstRevision = request.revisions[0]?.event;
    const events = request.timeline.filter((event) => event !== firstRevision && event.kind !== 'comment-edit');
    const items = newestItems(events.reverse()).map((event) => toFeedItem(listed, request, event));
    this.#itemsByRequest.set(listed, items);
  }

  /** Returns the items of one feed about these requests, the newest first. */
  async newestOf(requests: readonly ListedRequest[]): Promise<FeedItem[]> {
    const unread = requests.filter((listed) => !this.#itemsByRequest.has(listed));
    for (const [listed, request] of await loadFullRequests(this.#repository, unread)) this.add(listed, request);

    const candidates = requests.flatMap((listed) => this.#itemsByRequest.get(listed) ?? []);
    const items: FeedItem[] = [];
    for (const { textCommit, ...item } of newestItems(candidates)) {
      const text = textCommit ? await loadEventText(this.#repository, textCommit) : item.text;
      items.push({ ...item, text: truncateWithEllipsis(text, MAX_FEED_TEXT_LENGTH) });
    }
    return items;
  }
}

function toFeedItem(listed: ListedRequest, request: PatchRequest, event: RequestEvent): PendingFeedItem {
  const author = truncateWithEllipsis(event.by.name, 100);
  return {
    id: `request:${request.id}:${event.id}`,
    title: `${listed.row.name} ${truncateWithEllipsis(request.title, 200)}: ${author} ${describeEvent(request, event)}`,
    path: `${listed.folder}index.html`,
    anchor: eventAnchor(event),
    time: event.time,
    author,
    text: 'patches' in event ? event.patches.map(({ subject }) => subject).join('\n') : '',
    textCommit: textCommitOf(request, event),
  };
}
