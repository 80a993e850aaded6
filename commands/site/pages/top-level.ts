import { deferred, loadOnce } from '../cache/deferred.ts';
import { type FeedItem, PERSON_ACTIVITY_PREFIX, type RecentActivity } from '../cache/state-files.ts';
import { groupBy } from '../collections.ts';
import type { SiteRepository } from '../load/site-repositories.ts';
import { personPath } from '../paths.ts';
import { newestItems } from '../render/feed.ts';
import type { SiteFrame } from '../render/layout.ts';
import { renderNotFoundDocument } from '../render/missing-page.ts';
import { renderPersonPage } from '../render/requests/lists.ts';
import { renderSiteIndexPage } from '../render/site-index.ts';
import { ICON, STYLESHEET } from '../render/style/assets.ts';
import type { PageWriter } from './page-writer.ts';
import { MAX_REQUESTS_PER_PERSON } from './requests/feeds.ts';

/** An activity file of one repository. */
interface ActivityFile {
  readonly name: string;
  readonly hash: string;
  readonly repository: SiteRepository;
}

/** Writes what belongs to no single repository: the index, the feed of everything, people's pages, and the assets. */
export async function writeTopLevelPages(
  writer: PageWriter<SiteFrame>,
  repositories: readonly SiteRepository[],
  themeCss: string,
): Promise<void> {
  const activityFiles = repositories.flatMap((repository) =>
    Object.entries(repository.summary.notes).map(([name, hash]) => ({ name, hash, repository })),
  );
  const filesByName = groupBy(activityFiles, ({ name }) => name);
  await writeSiteFeed(writer, filesByName.get('requests') ?? [], filesByName.get('commits') ?? []);
  for (const [name, files] of filesByName) {
    const hashedId = name.slice(PERSON_ACTIVITY_PREFIX.length);
    if (name.startsWith(PERSON_ACTIVITY_PREFIX) && /^[0-9a-f]+$/.test(hashedId))
      await writePersonPages(writer, hashedId, files);
  }

  await writer.cache.file('style.css', STYLESHEET + themeCss, (text) => text);
  await writer.cache.file('icon.svg', ICON, (text) => text);
  await writer.cache.file('404.html', null, (_, task) =>
    renderNotFoundDocument(writer.renderContext('404.html', task)),
  );
  const rows = repositories.map(({ summary: { name, description, updated, open } }) => ({
    name,
    description,
    updated,
    open,
  }));
  await writer.page('index.html', rows, renderSiteIndexPage);
}

/** Requests and commits are limited separately, so that a push of many commits cannot crowd out a new request. */
async function writeSiteFeed(
  writer: PageWriter<SiteFrame>,
  requestFiles: readonly ActivityFile[],
  commitFiles: readonly ActivityFile[],
): Promise<void> {
  const data = deferred({
    key: [hashesOf(requestFiles), hashesOf(commitFiles)],
    load() {
      const items = [...newestItemsIn(readActivities(requestFiles)), ...newestItemsIn(readActivities(commitFiles))];
      return { title: writer.frame.title, page: 'index.html', items: items.sort((a, b) => b.time - a.time) };
    },
  });
  await writer.feed('feed.xml', data);
}

/** Writes the page and the feed of one person's requests. */
async function writePersonPages(
  writer: PageWriter<SiteFrame>,
  hashedId: string,
  files: readonly ActivityFile[],
): Promise<void> {
  const page = personPath(hashedId);
  const feedPath = `people/${hashedId}.xml`;
  const load = loadOnce(async () => {
    const activities = readActivities(files);
    const rows = activities
      .flatMap((activity) => activity.rows)
      .sort((a, b) => b.updated - a.updated)
      .slice(0, MAX_REQUESTS_PER_PERSON);
    const title = `Requests by ${rows[0]?.author}`;
    return { title, page, items: newestItemsIn(activities), rows, feed: { title, path: feedPath } };
  });
  const data = deferred({ key: hashesOf(files), load });
  await writer.feed(feedPath, data);
  await writer.page(page, data, renderPersonPage);
}

function hashesOf(files: readonly ActivityFile[]): string[] {
  return files.map(({ hash }) => hash);
}

function readActivities(files: readonly ActivityFile[]): RecentActivity[] {
  return files
    .map(({ name, repository }) => repository.readActivity(name))
    .filter((activity) => activity !== undefined);
}

function newestItemsIn(activities: readonly RecentActivity[]): FeedItem[] {
  return newestItems(activities.flatMap((activity) => activity.news));
}
