import type { Deferred, FileTask } from '../cache/deferred.ts';
import type { PageCache } from '../cache/page-cache.ts';
import { renderJson, stateFilePath } from '../cache/state-files.ts';
import { type FeedData, renderFeed } from '../render/feed.ts';
import {
  linksFrom,
  type PageContent,
  type RenderContext,
  type RepositoryFrame,
  renderLayout,
  type SiteFrame,
} from '../render/layout.ts';

/**
 * Writes the pages, feeds and state files of one repository, or of the top level of the site. Each method is
 * `PageCache.file` for one format: it takes a JSON value or `deferred(...)`, and does nothing if the file is up to date.
 */
export class PageWriter<Frame extends SiteFrame = RepositoryFrame> {
  readonly cache: PageCache;
  readonly frame: Frame;

  constructor(cache: PageCache, frame: Frame) {
    this.cache = cache;
    this.frame = frame;
  }

  /** Writes an HTML page. `render` must depend on nothing but its arguments, or the page will go out of date. */
  async page<Data>(
    path: string,
    data: Data | Deferred<Data>,
    render: (data: Data, context: RenderContext<Frame>) => PageContent | Promise<PageContent>,
  ): Promise<void> {
    await this.cache.file(path, data, async (loaded: Data, task) => {
      const context = this.renderContext(path, task);
      return renderLayout(await render(loaded, context), context);
    });
  }

  async feed(path: string, data: FeedData | Deferred<FeedData>): Promise<void> {
    await this.cache.file<FeedData>(path, data, (feed) => renderFeed(feed, path, this.frame.url));
  }

  /** Writes `<name>.json` in the state folder. Returns a hash that changes whenever the file does. */
  stateFile<Data>(name: string, data: Data | Deferred<Data>): Promise<string> {
    return this.cache.file(this.stateFilePath(name), data, renderJson);
  }

  stateFilePath(name: string): string {
    return stateFilePath(this.cache.stateFolder, name);
  }

  /** Returns the context for rendering the page at `path`, or a part of it. */
  renderContext(path: string, task: FileTask): RenderContext<Frame> {
    return {
      ...this.frame,
      link: linksFrom(path),
      findPage: (reference) => {
        const page = task.lookup(reference);
        return typeof page === 'string' ? page : undefined;
      },
      reportIncomplete: (problem) =>
        task.markIncomplete(`'${path}' is incomplete: ${problem}; 'git site build' will try again`),
    };
  }
}
