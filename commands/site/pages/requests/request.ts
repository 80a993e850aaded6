import * as v from 'valibot';
import { messageOf } from '../../../../shared/errors/failure.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { hasRemarks, resolvedRemarkIds } from '../../../../shared/requests/remarks/unresolved-remarks.ts';
import { type PatchRequest, patchEventsOf } from '../../../../shared/requests/request.ts';
import { readRules } from '../../../../shared/requests/rules.ts';
import { type CacheKey, deferred, type Lookup } from '../../cache/deferred.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import type { ListedRequest } from '../../load/requests/list.ts';
import { commitLookupName, publishedBasesOf } from '../../load/requests/published-commits.ts';
import { ConversationRemarks, loadConversationRemarks } from '../../load/requests/remarks.ts';
import { loadTimeline } from '../../load/requests/timeline.ts';
import {
  type ConversationData,
  renderConversationPage,
  renderUnreadableRequestPage,
} from '../../render/requests/conversation.ts';
import type { PageWriter } from '../page-writer.ts';
import type { RequestFeedItems } from './feed-items.ts';
import { type RequestPageContext, writeSeriesPages } from './series.ts';

/** What the pages of all requests of a repository share during a build. */
export interface RequestsBuild {
  readonly writer: PageWriter;
  readonly repository: LoadedRepository;
  readonly feedItems: RequestFeedItems;
  /** Answers both the names of `commitLookupName` and references. */
  readonly lookup: Lookup<string | undefined>;
}

/** Returns the key of a request's main page. It also covers the request's other files, which are written first. */
export function requestCacheKey(
  { writer, repository, lookup }: RequestsBuild,
  listed: ListedRequest,
): CacheKey<string | undefined> {
  return {
    key: [listed.key, repository.profile.server, readRules(repository.source.config)],
    lookup,
    relatedPaths: [...writer.cache.pathsIn(listed.folder), writer.stateFilePath(remarksFileName(listed))],
  };
}

/** Writes all files of one request. If that fails, it writes a placeholder page, and the next build tries again. */
export async function writeRequestPages(
  build: RequestsBuild,
  listed: ListedRequest,
  request: PatchRequest,
): Promise<void> {
  const { writer, repository } = build;
  const { label, folder, hasLanded } = listed;
  const path = `${folder}index.html`;
  const header = { title: request.title, label, folder, server: repository.profile.server };

  const conversation = deferred({
    ...requestCacheKey(build, listed),
    async load({ lookup }): Promise<ConversationData> {
      const findCommit = (oidOrRef: string): Oid | undefined => lookup(commitLookupName(oidOrRef));
      const context = { writer, repository, listed, request, header, findCommit, lookup };
      await writeSeriesPages(context);
      await writeRequestFeed(context, build.feedItems);
      const remarks = await loadRemarksCached(context);
      const timeline = await loadTimeline(repository, request, findCommit);
      const rules = readRules(repository.source.config);
      return { header, request, status: listed.row.status, hasLanded, rules, timeline, remarks };
    },
  });
  try {
    await writer.page(path, conversation, renderConversationPage);
  } catch (error) {
    const placeholder = deferred({
      key: 'unreadable',
      load(task) {
        task.markIncomplete(`request ${label} cannot be shown: ${messageOf(error)}`);
        return header;
      },
    });
    await writer.page(path, placeholder, renderUnreadableRequestPage);
  }
}

async function writeRequestFeed(
  { writer, listed, request }: RequestPageContext,
  feedItems: RequestFeedItems,
): Promise<void> {
  const title = `${listed.row.name} ${request.title}`;
  const data = deferred({
    key: listed.key,
    load: async () => ({ title, page: `${listed.folder}index.html`, items: await feedItems.newestOf([listed]) }),
  });
  await writer.feed(`${listed.folder}feed.xml`, data);
}

/** Returns a request's remarks through a state file. Finding them takes several runs of git, which a new comment skips. */
async function loadRemarksCached({
  writer,
  repository,
  listed,
  request,
  findCommit,
}: RequestPageContext): Promise<ConversationRemarks> {
  const current = request.revisions.at(-1);
  if (!current || !hasRemarks(request)) return { open: [], made: {} };
  // The tip of the target branch is not among the bases, or every push would have the patches read again.
  const bases = publishedBasesOf(current.event, findCommit);
  const eventCommits = request.revisions.flatMap(patchEventsOf).map(({ commit }) => commit);
  const name = remarksFileName(listed);
  await writer.stateFile(
    name,
    deferred({
      key: [eventCommits, resolvedRemarkIds(request), bases],
      load: () => loadConversationRemarks(repository, request, bases),
    }),
  );
  return v.parse(ConversationRemarks, JSON.parse(writer.cache.read(writer.stateFilePath(name))));
}

function remarksFileName({ entry }: ListedRequest): string {
  return `remarks-${entry.id}`;
}
