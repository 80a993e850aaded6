import type { Oid } from '../../../shared/git/refs/refs.ts';
import { deferred, type FileTask, loadOnce } from '../cache/deferred.ts';
import type { ActivityHashes, FeedItem, RecentActivity } from '../cache/state-files.ts';
import { batchesOf } from '../collections.ts';
import { type CommitWithDiff, streamCommitsWithDiffs } from '../load/commits.ts';
import { missingObjectsWarning } from '../load/missing-objects.ts';
import { createReferenceLookup } from '../load/references.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { commitPath, commitsFeedPath } from '../paths.ts';
import { renderCommitPage } from '../render/commit.ts';
import { type FeedData, MAX_FEED_ITEMS, MAX_FEED_TEXT_LENGTH } from '../render/feed.ts';
import { validTimeOrZero } from '../render/format.ts';
import { truncateWithEllipsis } from '../text.ts';
import type { PageWriter } from './page-writer.ts';

/** The commits for one run of git. This bounds git's memory and the build's, however long the history is. */
const BATCH_SIZE = 1000;

/** Writes `commit/<id>.html` for every commit. Such a page changes only if something that it links to comes or goes. */
export async function writeCommitPages(writer: PageWriter, repository: LoadedRepository): Promise<void> {
  const { folder, mailmap } = repository;
  const { graph } = repository.history;
  // The oldest commits of a shallow clone gain parents when the clone is deepened.
  const keyOf = (oid: Oid): unknown => [mailmap, graph.get(oid)?.length === 0];
  const lookup = createReferenceLookup(repository);
  const outdated = [...graph.keys()].filter(
    (oid) => !writer.cache.keepIfCurrent(commitPath(folder, oid), { key: keyOf(oid), lookup }),
  );

  // By default, V8 lets the heap grow to several times what is in use before it collects garbage.
  if (outdated.length > BATCH_SIZE) (await import('node:v8')).setFlagsFromString('--heap-growing-percent=20');
  for (const batch of batchesOf(outdated, BATCH_SIZE)) {
    for await (const data of streamCommitsWithDiffs(repository, batch)) {
      const { oid } = data.commit;
      const load = (task: FileTask): CommitWithDiff => {
        if (!data.diff) task.markIncomplete(missingObjectsWarning(repository.source));
        return data;
      };
      await writer.page(commitPath(folder, oid), deferred({ key: keyOf(oid), lookup, load }), renderCommitPage);
    }
  }
}

/** Writes the feed of the default branch's commits, and the activity file from which the site's own feed takes them. */
export async function writeCommitsFeed(writer: PageWriter, repository: LoadedRepository): Promise<ActivityHashes> {
  const { source, folder, history, mailmap } = repository;
  const oids = history.headCommits.slice(0, MAX_FEED_ITEMS);
  const key = [oids, mailmap];
  const loadItems = loadOnce(() => loadCommitFeedItems(repository, oids));

  const loadFeed = async (): Promise<FeedData> => ({
    title: `${source.name}: commits`,
    page: `${folder}log/index.html`,
    items: await loadItems(),
  });
  await writer.feed(commitsFeedPath(folder), deferred({ key, load: loadFeed }));

  const loadActivity = async (): Promise<RecentActivity> => {
    const items = (await loadItems()).map((item) => ({ ...item, title: `${source.name}: ${item.title}` }));
    return { news: items, rows: [] };
  };
  return { commits: await writer.stateFile('commits', deferred({ key, load: loadActivity })) };
}

async function loadCommitFeedItems(
  { source, folder, readCommits }: LoadedRepository,
  oids: readonly Oid[],
): Promise<FeedItem[]> {
  return (await readCommits(oids)).map(({ oid, subject, body, author, committed }) => ({
    id: `commit:${source.name}:${oid}`,
    title: subject,
    path: commitPath(folder, oid),
    time: validTimeOrZero(committed),
    author,
    text: truncateWithEllipsis(body, MAX_FEED_TEXT_LENGTH),
  }));
}
