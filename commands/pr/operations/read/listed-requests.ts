import { Failure } from '../../../../shared/errors/failure.ts';
import { readObjectSizes } from '../../../../shared/git/objects/object-sizes.ts';
import { pathsChangedSince } from '../../../../shared/git/objects/paths-changed-since.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { readLogs } from '../../../../shared/requests/events/event-log.ts';
import { type CachedAnalysis, requestFromLogs } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { hasRemarks } from '../../../../shared/requests/remarks/unresolved-remarks.ts';
import { patchesWithReviews } from '../../../../shared/requests/request.ts';
import { mergeRevision } from '../../series/commits/revision-to-commits.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn } from '../load-remarks.ts';
import type { ListedRequest } from '../results.ts';
import { getRevision, type LoadedRequest, type RequestLocation } from '../store/find-request.ts';
import { loadNamer } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';
import { toOverview, withNamedPeople } from '../to-results.ts';
import { analysisKeyOf, cachedAnalysisOf, pathsOverlap } from './cached-analysis.ts';

// Conflicts and open remarks are found by applying patches, which is too slow to do for a whole list. So the results
// are kept in the index, a result is reused if the target has changed only other files, and one call applies only a few
// requests. The others are reported as unknown until a later call, or `show`, gets to them.

/** An open request of which something is unknown. */
interface PendingAnalysis {
  readonly loaded: LoadedRequest;
  readonly tip: Oid | null;
  readonly known: CachedAnalysis;
}

/** The most requests whose logs are read in one call. */
const MAX_LOGS_READ = 100;
/** A request with more patches or bytes is never applied for a list. */
const MAX_PATCHES = 32;
const MAX_BYTES = 256 * 1024;

/** Converts requests to the rows of a list, after applying at most `maxApplied` of them. */
export async function toListedRequests(
  context: OperationContext,
  locations: readonly RequestLocation[],
  maxApplied: number,
): Promise<ListedRequest[]> {
  const rows = new Map<RequestLocation, ListedRequest>();
  let remaining = maxApplied;
  for (const requestIndex of new Set(locations.map((location) => location.requestIndex))) {
    const inRepository = locations.filter((location) => location.requestIndex === requestIndex);
    const branches = await requestIndex.branches();
    const tipOf = ({ entry }: RequestLocation): Oid | null => branches.get(HEADS + entry.summary?.target) ?? null;
    const stale = inRepository.filter((location) => !isComplete(knownFacts(location, tipOf(location))));
    const pending = await reuseEarlierResults(requestIndex, stale.slice(0, MAX_LOGS_READ), tipOf);
    const chosen = remaining > 0 ? (await withoutLargeRequests(requestIndex, pending)).slice(0, remaining) : [];
    for (const one of chosen) await applyAndCache(context, one);
    remaining -= chosen.length;
    const namePerson = await loadNamer(context, requestIndex);
    for (const location of inRepository) {
      const { isOpen: _, ...facts } = knownFacts(location, tipOf(location));
      rows.set(location, { ...withNamedPeople(toOverview(context, location), namePerson), ...facts });
    }
  }
  return locations.flatMap((location) => rows.get(location) ?? []);
}

/** What the index knows of a request's conflicts and remarks. */
interface KnownFacts extends Pick<CachedAnalysis, 'applies' | 'openRemarks'> {
  readonly isOpen: boolean;
  readonly targetTip: Oid | null;
}

function knownFacts({ entry }: RequestLocation, targetTip: Oid | null): KnownFacts {
  if (entry.summary?.status !== 'open') return { isOpen: false, targetTip, applies: null, openRemarks: null };
  const cached = cachedAnalysisOf(entry);
  return {
    isOpen: true,
    targetTip,
    applies: cached?.tip === targetTip ? cached.applies : null,
    openRemarks: entry.summary.review?.hasRemarks ? (cached?.openRemarks ?? null) : 0,
  };
}

function isComplete({ isOpen, targetTip, applies, openRemarks }: KnownFacts): boolean {
  return !isOpen || (openRemarks !== null && (applies !== null || targetTip === null));
}

/** Caches what follows from earlier results without applying a patch, and returns the requests that need more. */
async function reuseEarlierResults(
  requestIndex: RequestIndex,
  locations: readonly RequestLocation[],
  tipOf: (location: RequestLocation) => Oid | null,
): Promise<PendingAnalysis[]> {
  if (locations.length === 0) return [];
  const logs = await readLogs(
    requestIndex.hub,
    locations.map(({ entry }) => entry.logs),
  );
  const all = locations.flatMap((location, index): PendingAnalysis[] => {
    const request = requestFromLogs(location.entry.id, logs[index] ?? []);
    if (!request?.revisions.length) return [];
    const loaded = { ...location, request };
    return [{ loaded, tip: tipOf(location), known: cachedAnalysisOf(location.entry) ?? analysisOnArrival(loaded) }];
  });

  const changedPaths = new Map<Oid | null, Map<Oid, string[]>>();
  for (const tip of new Set(all.map((pending) => pending.tip))) {
    const moved = all.filter(
      (pending) => pending.tip === tip && pending.known.tip !== tip && pending.known.applies !== null,
    );
    const oldTips = moved.flatMap(({ known }) => known.tip ?? []);
    if (tip) changedPaths.set(tip, await pathsChangedSince(requestIndex.hub, oldTips, tip));
  }
  return all.flatMap(({ loaded, tip, known }) => {
    const changed = changedPaths.get(tip)?.get(known.tip ?? '');
    const patches = patchesWithReviews(getRevision(loaded));
    const isUnaffected = changed && patches.every(({ paths }) => paths && !pathsOverlap(paths, changed));
    const updated = isUnaffected ? { ...known, tip } : known;
    requestIndex.cacheAnalysis(loaded.entry, updated);
    return isComplete(knownFacts(loaded, tip)) ? [] : [{ loaded, tip, known: updated }];
  });
}

/** Returns what was found when the current revision arrived. That says nothing about the reviews on top of it. */
function analysisOnArrival(loaded: LoadedRequest): CachedAnalysis {
  const { event, reviews } = getRevision(loaded);
  return {
    key: analysisKeyOf(loaded.entry),
    tip: event.tip ?? null,
    applies: reviews.length === 0 ? (event.applies ?? null) : null,
    openRemarks: hasRemarks(loaded.request) ? null : 0,
  };
}

/** Leaves out the requests that are too large to apply for a list. One git process measures them all. */
async function withoutLargeRequests(
  { hub }: RequestIndex,
  all: readonly PendingAnalysis[],
): Promise<PendingAnalysis[]> {
  const short = all.filter(({ loaded }) => patchesWithReviews(getRevision(loaded)).length <= MAX_PATCHES);
  const blobLists = short.map(({ loaded, known }) => {
    const revision = getRevision(loaded);
    const revisionsRead = known.openRemarks === null ? loaded.request.revisions : [revision];
    const bundles = revision.event.head === undefined ? [] : [`${revision.event.commit}:input`];
    return [...revisionsRead.flatMap(mboxBlobNames), ...bundles];
  });
  const sizes = await readObjectSizes(hub, blobLists.flat());
  const totals = blobLists.map(({ length }) => sizes.splice(0, length).reduce((sum, size) => sum + size, 0));
  return short.filter((_, index) => (totals[index] ?? 0) <= MAX_BYTES);
}

/** Applies a request to find out what is unknown, and caches that. */
async function applyAndCache(context: OperationContext, { loaded, tip, known }: PendingAnalysis): Promise<void> {
  const { requestIndex, entry } = loaded;
  const { hub } = requestIndex;
  const revision = getRevision(loaded);
  try {
    await withScratch(context, hub, async (scratch) => {
      const applied =
        tip === null ? undefined : await mergeRevision(scratch, hub, revision, { tip, message: 'trial\n' });
      const openRemarks = known.openRemarks ?? (await findRemarksIn(scratch, loaded)).open.length;
      requestIndex.cacheAnalysis(entry, { key: known.key, tip, applies: applied?.applies ?? null, openRemarks });
    });
  } catch (error) {
    // One request that git cannot read must not hide the others. It stays unknown, and `show` gives the error.
    if (!(error instanceof Failure)) throw error;
  }
}
