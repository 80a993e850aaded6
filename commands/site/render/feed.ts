import type { Extension } from 'feed';
import type { FeedItem } from '../cache/state-files.ts';
import { truncateWithEllipsis } from '../text.ts';
import { validTimeOrZero } from './format.ts';
import { html, showControlCharacters } from './html.ts';
import { encodePath, type LinkTo, linksFrom } from './layout.ts';

/** The content of an RSS feed. */
export interface FeedData {
  readonly title: string;
  /** The path of the page that the feed belongs to. */
  readonly page: string;
  /** The newest first. */
  readonly items: readonly FeedItem[];
}

/** The number of items of one kind that a feed holds. */
export const MAX_FEED_ITEMS = 50;
/** The number of characters of a message or a comment that an item holds. */
export const MAX_FEED_TEXT_LENGTH = 2000;
const MAX_TITLE_LENGTH = 600;

/** Returns as many of the newest items as a feed holds, the newest first. */
export function newestItems<Item extends { readonly time: number }>(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) => b.time - a.time).slice(0, MAX_FEED_ITEMS);
}

/** Renders the feed at `path` as RSS. Without the site's URL, its links can only be relative to the feed. */
export async function renderFeed(
  { title, page, items }: FeedData,
  path: string,
  siteUrl: string | undefined,
): Promise<string> {
  const { Feed } = await import('feed');
  const link: LinkTo = siteUrl ? (target) => siteUrl + encodePath(target) : linksFrom(path);
  const feed = new Feed({
    id: path,
    title: toTitleLine(title),
    description: toTitleLine(title),
    generator: 'git-relay',
    updated: new Date(validTimeOrZero(items[0]?.time ?? 0)),
    ...(siteUrl && { feed: link(path) }),
  });
  feed.addExtension(textElement('link', link(page)));
  for (const item of items) {
    const text = item.text && html`<pre style="white-space: pre-wrap">${item.text}</pre>`;
    const url = link(item.path) + (item.anchor ? `#${item.anchor}` : '');
    feed.addItem({
      title: '',
      link: '',
      id: `urn:git-relay:${item.id}`,
      date: new Date(validTimeOrZero(item.time)),
      description: html`${item.author && html`<p>By ${item.author}</p>`}${text}`.markup,
      extensions: [textElement('title', toTitleLine(item.title)), textElement('link', url)],
    });
  }
  return feed.rss2();
}

function toTitleLine(text: string): string {
  return showControlCharacters(truncateWithEllipsis(text, MAX_TITLE_LENGTH).replace(/\s+/g, ' '));
}

/**
 * Returns an XML element to use in place of one of the library's own fields. Those take no relative link, and they let
 * a second `]]>` in a title end the title.
 */
function textElement(name: string, text: string): Extension {
  return { name, objects: { _text: text.replaceAll('&', '&amp;') } };
}
