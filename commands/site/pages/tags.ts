import { deferred } from '../cache/deferred.ts';
import type { FeedItem } from '../cache/state-files.ts';
import type { PublishedRef } from '../load/history.ts';
import { createReferenceLookup } from '../load/references.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { createTagComparer, loadTagMessage, sortNewestFirst } from '../load/tags.ts';
import { tagsFeedPath } from '../paths.ts';
import { type FeedData, MAX_FEED_ITEMS, MAX_FEED_TEXT_LENGTH } from '../render/feed.ts';
import { type Archive, renderTagPage, type TagPageData } from '../render/tag.ts';
import { truncateWithEllipsis } from '../text.ts';
import { type CommitListPage, writeCommitListPages } from './commit-lists.ts';
import type { PageWriter } from './page-writer.ts';

const MAX_LISTED_COMMITS = 250;

/** Writes `tags/<name>/index.html` for every tag, and the feed of tags. */
export async function writeTagPages(
  writer: PageWriter,
  repository: LoadedRepository,
  archives: ReadonlyMap<PublishedRef, Archive>,
): Promise<void> {
  const { history, objects, folderOf, browsedRefs } = repository;
  const changesOf = createTagComparer(history);
  const lookup = createReferenceLookup(repository);
  const pages = history.tags.map((tag): CommitListPage<TagPageData, string | undefined> => {
    const { previous, commits } = changesOf(tag);
    const outline = {
      tag,
      previous: previous && { name: previous.name, page: `${folderOf(previous)}index.html` },
      commitCount: commits.length,
      archive: archives.get(tag),
      filesPage: browsedRefs.includes(tag) ? `${folderOf(tag)}files/index.html` : undefined,
    };
    return {
      path: `${folderOf(tag)}index.html`,
      key: outline,
      lookup,
      oids: commits.slice(0, MAX_LISTED_COMMITS),
      load: async (listed) => ({ ...outline, commits: listed, message: await loadTagMessage(objects, tag) }),
    };
  });
  await writeCommitListPages(writer, repository, pages, renderTagPage);
  await writeTagsFeed(writer, repository);
}

async function writeTagsFeed(
  writer: PageWriter,
  { source, folder, history, objects, folderOf }: LoadedRepository,
): Promise<void> {
  const tags = sortNewestFirst(history.tags).slice(0, MAX_FEED_ITEMS);
  const load = async (): Promise<FeedData> => {
    const items: FeedItem[] = [];
    for (const tag of tags) {
      items.push({
        id: `tag:${source.name}:${encodeURIComponent(tag.name)}:${tag.oid}`,
        title: `${source.name} ${tag.name}`,
        path: `${folderOf(tag)}index.html`,
        time: tag.time,
        author: '',
        text: truncateWithEllipsis((await loadTagMessage(objects, tag)) || tag.subject, MAX_FEED_TEXT_LENGTH),
      });
    }
    return { title: `${source.name}: tags`, page: `${folder}tags/index.html`, items };
  };
  await writer.feed(tagsFeedPath(folder), deferred({ key: [tags, tags.map(folderOf)], load }));
}
