import { type Deferred, deferred, loadOnce } from '../../cache/deferred.ts';
import { type ActivityHashes, PERSON_ACTIVITY_PREFIX, type RecentActivity } from '../../cache/state-files.ts';
import { groupBy } from '../../collections.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import { type ListedRequest, recentlyUpdated } from '../../load/requests/list.ts';
import { hashPersonId, requestsFeedPath } from '../../paths.ts';
import { type FeedData, MAX_FEED_ITEMS } from '../../render/feed.ts';
import type { PageWriter } from '../page-writer.ts';
import type { RequestFeedItems } from './feed-items.ts';

/** The number of requests that a person's page lists. */
export const MAX_REQUESTS_PER_PERSON = 100;

/** Writes the feed of a repository's requests, and the activity files for the site's own feed and for people's pages. */
export async function writeRequestsFeed(
  writer: PageWriter,
  repository: LoadedRepository,
  feedItems: RequestFeedItems,
): Promise<ActivityHashes> {
  const { source, folder } = repository;
  const { requests } = repository.requestList;
  // The newest events all belong to the requests that were updated last.
  const recent = recentlyUpdated(requests, MAX_FEED_ITEMS);
  const key = recent.map((listed) => listed.key);
  const loadItems = loadOnce(() => feedItems.newestOf(recent));

  const loadFeed = async (): Promise<FeedData> => ({
    title: `${source.name}: requests`,
    page: `${folder}requests/index.html`,
    items: await loadItems(),
  });
  await writer.feed(requestsFeedPath(folder), deferred({ key, load: loadFeed }));

  const loadActivity = async (): Promise<RecentActivity> => ({ news: await loadItems(), rows: [] });
  const hashes: Record<string, string> = {
    requests: await writer.stateFile('requests', deferred({ key, load: loadActivity })),
  };
  for (const [authorId, authored] of groupBy(requests, (listed) => listed.authorId)) {
    const name = PERSON_ACTIVITY_PREFIX + hashPersonId(authorId);
    hashes[name] = await writer.stateFile(name, personActivity(authored, feedItems));
  }
  return hashes;
}

function personActivity(authored: readonly ListedRequest[], feedItems: RequestFeedItems): Deferred<RecentActivity> {
  const shown = recentlyUpdated(authored, MAX_REQUESTS_PER_PERSON);
  return deferred({
    key: shown.map((listed) => listed.key),
    load: async () => ({
      news: await feedItems.newestOf(shown.slice(0, MAX_FEED_ITEMS)),
      rows: shown.map(({ row }) => row),
    }),
  });
}
