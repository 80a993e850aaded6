import type { Extension } from 'feed';
import * as v from 'valibot';
import { clipped, plausible } from './format.ts';
import { html, visible } from './html.ts';
import { encodePath, type Frame, linkFrom } from './layout.ts';

export const News = v.object({
  /** The same wherever the site is, and however often it is built. */
  id: v.string(),
  title: v.string(),
  path: v.string(),
  anchor: v.optional(v.string()),
  time: v.number(),
  author: v.string(),
  text: v.string(),
});
export type News = v.InferOutput<typeof News>;

export interface Feed {
  readonly title: string;
  readonly path: string;
  /** The page that it belongs to. */
  readonly page: string;
  readonly news: readonly News[];
}

export const FEED_LENGTH = 50;
export const LONGEST_NEWS = 2000;

export function latest<Item extends Pick<News, 'time'>>(news: readonly Item[]): Item[] {
  return news.toSorted((a, b) => b.time - a.time).slice(0, FEED_LENGTH);
}

/** Without the site's URL, links can only be relative to the feed. */
export async function rss({ url }: Frame, { title, path, page, news }: Feed): Promise<string> {
  const { Feed: Writer } = await import('feed');
  const link = url ? (target: string): string => url + encodePath(target) : linkFrom(path);
  const line = (text: string): string => visible(clipped(text, 600).replace(/\s+/g, ' '));
  const feed = new Writer({
    ...{ id: path, title: line(title), description: line(title), generator: 'git-relay' },
    updated: new Date(plausible(news[0]?.time ?? 0)),
    ...(url && { feed: link(path) }),
  });
  feed.addExtension(element('link', link(page)));
  for (const { id, anchor, author, text, time, ...one } of news) {
    feed.addItem({
      ...{ title: '', link: '', id: `urn:git-relay:${id}`, date: new Date(plausible(time)) },
      description: html`<p>By ${author}</p>${text && html`<pre style="white-space: pre-wrap">${text}</pre>`}`.markup,
      extensions: [element('title', line(one.title)), element('link', link(one.path) + (anchor ? `#${anchor}` : ''))],
    });
  }
  return feed.rss2();
}

/** The library's own fields take no relative link, and it lets a second `]]>` in a title end the title. */
function element(name: string, text: string): Extension {
  return { name, objects: { _text: text.replaceAll('&', '&amp;') } };
}
