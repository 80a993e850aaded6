import type { ActivityHashes } from '../../cache/state-files.ts';
import { batchesOf } from '../../collections.ts';
import { createReferenceLookup } from '../../load/references.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import { loadFullRequests, recentlyUpdated } from '../../load/requests/list.ts';
import { createCommitLookup } from '../../load/requests/published-commits.ts';
import { MAX_FEED_ITEMS } from '../../render/feed.ts';
import type { PageWriter } from '../page-writer.ts';
import { RequestFeedItems } from './feed-items.ts';
import { writeRequestsFeed } from './feeds.ts';
import { writeRequestLists } from './lists.ts';
import { requestCacheKey, writeRequestPages } from './request.ts';

/** The requests whose logs one git process reads. */
const BATCH_SIZE = 200;

/** Writes everything under a repository's `requests/`. The logs of requests are read only if one has changed. */
export async function writeRequests(writer: PageWriter, repository: LoadedRepository): Promise<ActivityHashes> {
  const { requests } = repository.requestList;
  const feedItems = new RequestFeedItems(repository);
  const findReference = createReferenceLookup(repository);
  const findCommit = createCommitLookup(repository.history);
  const lookup = (name: string): string | undefined => (name.includes(':') ? findReference(name) : findCommit(name));
  const build = { writer, repository, feedItems, lookup };
  const outdated = new Set(
    requests.filter(
      (listed) => !writer.cache.keepIfCurrent(`${listed.folder}index.html`, requestCacheKey(build, listed)),
    ),
  );

  // The feeds will need the most recently updated requests too, so the same runs of git read those.
  const needed = outdated.size > 0 ? new Set([...outdated, ...recentlyUpdated(requests, MAX_FEED_ITEMS)]) : outdated;
  for (const batch of batchesOf([...needed], BATCH_SIZE)) {
    for (const [listed, request] of await loadFullRequests(repository, batch)) {
      feedItems.add(listed, request);
      if (outdated.has(listed)) await writeRequestPages(build, listed, request);
    }
  }
  await writeRequestLists(writer, repository);
  return writeRequestsFeed(writer, repository, feedItems);
}
