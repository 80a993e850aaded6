import { Failure } from '../../../../shared/errors/failure.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { EventOf } from '../../../../shared/requests/events/event-format.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import {
  type PatchRequest,
  patchesWithReviews,
  type Revision,
  storedWarningsOf,
} from '../../../../shared/requests/request.ts';
import { deferred, type Lookup, loadOnce } from '../../cache/deferred.ts';
import type { LoadedRepository } from '../../load/repository.ts';
import type { ListedRequest } from '../../load/requests/list.ts';
import { loadMbox, loadPatchMails } from '../../load/requests/patches.ts';
import { type FindPublishedCommit, publishedBasesOf } from '../../load/requests/published-commits.ts';
import { type ComparedRevision, compareRevisions } from '../../load/requests/range-diff.ts';
import { mboxPath, rangeDiffPath, revisionPath, suggestionPath } from '../../paths.ts';
import type { RequestHeader } from '../../render/requests/elements.ts';
import { type RangeDiffPageData, renderRangeDiffPage } from '../../render/requests/range-diff.ts';
import { renderSeriesPage, type SeriesOutline } from '../../render/requests/series.ts';
import type { PageWriter } from '../page-writer.ts';

/** One request, while its pages are being written. */
export interface RequestPageContext {
  readonly writer: PageWriter;
  readonly repository: LoadedRepository;
  readonly listed: ListedRequest;
  readonly request: PatchRequest;
  readonly header: RequestHeader;
  readonly findCommit: FindPublishedCommit;
  /** Looks up references. The request's main page records them too, since its key stands for all its files. */
  readonly lookup: Lookup<string | undefined>;
}

/** Writes the page and the mbox of each revision and suggestion of a request, and the range-diffs between revisions. */
export async function writeSeriesPages(context: RequestPageContext): Promise<void> {
  const { revisions, suggestions } = context.request;
  for (const [index, revision] of revisions.entries()) {
    const number = index + 1;
    await writeSeries(context, outlineRevision(context, revision, number), mboxBlobNames(revision));
    const previous = revisions[index - 1];
    if (previous)
      await writeRangeDiff(context, withBases(context, previous, number - 1), withBases(context, revision, number));
  }
  for (const [index, event] of suggestions.entries()) {
    await writeSeries(context, outlineSuggestion(context, event, index + 1), [`${event.commit}:mbox`]);
  }
}

function outlineRevision(
  { header, request, findCommit }: RequestPageContext,
  revision: Revision,
  number: number,
): SeriesOutline {
  const { by, time, base } = revision.event;
  return {
    header,
    kind: 'revision',
    number,
    path: revisionPath(header.folder, number),
    sender: by.name,
    time,
    base: base ? findCommit(base) : undefined,
    isReplaced: number < request.revisions.length,
    patches: patchesWithReviews(revision),
    warnings: storedWarningsOf(revision),
  };
}

function outlineSuggestion(
  { header }: RequestPageContext,
  event: EventOf<'suggestion'>,
  number: number,
): SeriesOutline {
  return {
    header,
    kind: 'suggestion',
    number,
    path: suggestionPath(header.folder, number),
    sender: event.by.name,
    time: event.time,
    base: undefined,
    isReplaced: false,
    patches: event.patches,
    warnings: event.warnings ?? [],
  };
}

async function writeSeries(
  { writer, repository, lookup }: RequestPageContext,
  outline: SeriesOutline,
  blobs: readonly string[],
): Promise<void> {
  const readMbox = loadOnce(() => loadMbox(repository, blobs));
  await writer.cache.file(mboxPath(outline.path), deferred({ key: blobs, load: readMbox }), (mbox) => mbox);
  const data = deferred({
    key: [outline, blobs],
    lookup,
    async load() {
      const { mails, remarks } = await loadPatchMails(repository, await readMbox());
      return { ...outline, mails, remarks };
    },
  });
  await writer.page(outline.path, data, renderSeriesPage);
}

async function writeRangeDiff(
  { writer, repository, header }: RequestPageContext,
  older: ComparedRevision,
  newer: ComparedRevision,
): Promise<void> {
  const { number } = newer;
  const path = rangeDiffPath(header.folder, number);
  const data = deferred({
    key: [header.title, mboxBlobNames(older.revision), older.bases, mboxBlobNames(newer.revision), newer.bases],
    async load(): Promise<RangeDiffPageData> {
      try {
        return { header, number, comparison: await compareRevisions(repository, older, newer) };
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        return { header, number, comparison: { kind: 'failed', reason: error.message } };
      }
    },
  });
  await writer.page(path, data, renderRangeDiffPage);
}

/** Chooses the commits to apply a revision to. If the site shows none of its own, an open request uses its target. */
function withBases(
  { request, listed, findCommit }: RequestPageContext,
  revision: Revision,
  number: number,
): ComparedRevision {
  const ownBases = [...new Set(publishedBasesOf(revision.event, findCommit))];
  const targetTip =
    ownBases.length === 0 && listed.row.status === 'open' ? findCommit(HEADS + request.target) : undefined;
  return { number, revision, bases: targetTip ? [targetTip] : ownBases };
}
