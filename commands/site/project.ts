import type { ObjectReader } from '../../shared/git/batch.ts';
import type { CommitDetails } from '../../shared/git/history.ts';
import type { Oid } from '../../shared/git/refs.ts';
import type { History } from './history.ts';
import { type Feed, rss } from './html/feed.ts';
import { type Frame, type Link, layout, linkFrom, type Page } from './html/layout.ts';
import type { Part } from './output/part.ts';
import type { Profile, Source } from './source.ts';
import type { Tree } from './tree.ts';

/** Where pages go, and what surrounds them. */
export interface Outlet {
  readonly part: Part;
  readonly frame: Frame;
}

/** One repository, while its pages are being made. */
export interface Project extends Outlet {
  readonly source: Source;
  readonly profile: Profile;
  /** Its folder on the site, with a slash at the end. */
  readonly folder: string;
  readonly objects: ObjectReader;
  readonly history: History;
  readonly tree: Tree;
  /** The blob that respells people's names. */
  readonly mailmap: Oid | undefined;
  commits(oids: readonly Oid[]): Promise<CommitDetails[]>;
  /** Notes something that had to be left out. */
  trouble(message: string): void;
}

/** Makes a page, unless it is there and was made from the same inputs. They have to cover all that it shows. */
export async function publish(
  { part, frame }: Outlet,
  path: string,
  inputs: unknown,
  make: (link: Link) => Page | Promise<Page>,
): Promise<void> {
  await part.file(path, inputs, async () => {
    const link = linkFrom(path);
    return layout(frame, link, await make(link));
  });
}

export async function publishFeed(
  { part, frame }: Outlet,
  feed: Omit<Feed, 'news'>,
  inputs: unknown,
  news: () => Feed['news'] | Promise<Feed['news']>,
): Promise<void> {
  await part.file(feed.path, [feed, inputs], async () => rss(frame, { ...feed, news: await news() }));
}

export function commitPage({ folder }: Project, oid: Oid): string {
  return `${folder}commit/${oid}.html`;
}

/** Work that is done when it is first wanted, if ever. */
export function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => (result ??= work());
}

export function* batchesOf<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
