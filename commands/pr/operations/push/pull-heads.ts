import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../../shared/errors/failure.ts';
import { objectFormatIn } from '../../../../shared/git/config/config.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { copyCommits } from '../../../../shared/git/objects/bundle.ts';
import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import type { Oid, Refs } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { type CachedPullHead, openPullHeadCache, type PullHeadCache } from '../../series/commits/pull-head-cache.ts';
import { buildRevisionHead } from '../../series/commits/revision-to-commits.ts';
import { PULL_PREFIX, pullRef } from '../push-target.ts';
import { newestFirst } from '../store/find-request.ts';
import { type ScratchSpace, withScratch } from '../store/scratch.ts';

/** The `refs/pull/<n>/head` refs to show to a client. */
export interface PullHeads {
  readonly refs: Refs;
  /** The repository that has the objects of these refs. */
  readonly objects?: Repository;
  /** How many heads are missing because there was no time to build them. */
  readonly pendingCount: number;
}

/** A running build of the commit for one request's `refs/pull/<n>/head`. */
interface HeadBuild {
  readonly repository: string;
  readonly head: Promise<Oid | undefined>;
  /** Whether a client has stopped waiting for the build. */
  isOverdue: boolean;
}

/** A listing of all refs waits this long in total for heads to be built. */
const MAX_WAIT_MS = 2500;
/** While this many builds are overdue, a listing starts no new ones. */
const MAX_OVERDUE_BUILDS = 2;
/** A client that asks for more prefixes than this is treated as asking for all of `refs/pull/`. */
const MAX_PREFIXES = 256;
const NOT_READY = Symbol('not ready');

/** The builds of this process. Clients share them, and a build continues when its client stops waiting. */
const runningBuilds = new Map<string, HeadBuild>();

/** Returns the names of the repositories for which this process is still building a head. */
export function repositoriesWithHeadsInProgress(): Set<string> {
  return new Set([...runningBuilds.values()].map(({ repository }) => repository));
}

/**
 * Returns `refs/pull/<n>/head` for each request that applies, if the ref starts with one of `prefixes`. The heads are
 * built on request and are not refs of the hub, so they are not relayed and do not keep alive commits that were taken
 * off a branch. The timeout does not apply to a head that is asked for by its full name.
 */
export async function listPullHeads(
  space: ScratchSpace,
  requestIndex: RequestIndex,
  prefixes: readonly string[],
  timeoutMs = MAX_WAIT_MS,
): Promise<PullHeads> {
  const deadline = performance.now() + timeoutMs;
  const refs = new Map<string, Oid>();
  const matching = prefixes.filter((prefix) => prefix.startsWith(PULL_PREFIX) || PULL_PREFIX.startsWith(prefix));
  const pullPrefixes = matching.length > MAX_PREFIXES ? [PULL_PREFIX] : matching;
  const entries = pullPrefixes.length === 0 ? [] : requestIndex.entries().filter((entry) => entry.summary);
  const nameOf = requestIndex.createRequestNamer(entries);
  const wanted = entries
    .map((entry) => ({ entry, ref: pullRef(nameOf(entry)) }))
    .filter(({ ref }) => pullPrefixes.some((prefix) => ref.startsWith(prefix)))
    .sort((a, b) => newestFirst(a.entry, b.entry));
  if (wanted.length === 0) return { refs, pendingCount: 0 };

  const { hub } = requestIndex;
  const cache = await openPullHeadCache(hub, objectFormatIn(hub.ownConfig), new Set(entries.map(({ id }) => id)));
  const cachedHeads = wanted.map(({ entry }) => cache.heads[entry.id]?.head).filter((head) => head !== undefined);
  const [branches, isCacheValid] = await Promise.all([
    requestIndex.branches(),
    createCacheCheck(hub, cache, cachedHeads),
  ]);

  const cacheUpdates: Record<string, CachedPullHead> = {};
  let pendingCount = 0;
  for (const { entry, ref } of wanted) {
    const cached = cache.heads[entry.id];
    const tip = branches.get(HEADS + entry.summary?.target);
    if (!entry.summary || tip === undefined) continue;
    const isValid = cached !== undefined && (await isCacheValid(cached, entry, tip));
    const timeLeft = pullPrefixes.includes(ref) ? Number.POSITIVE_INFINITY : deadline - performance.now();
    const head = isValid ? cached.head : await buildHeadWithin(timeLeft, space, requestIndex, entry, tip, cache);
    if (head === NOT_READY) {
      pendingCount++;
      continue;
    }
    if (!isValid || cached.tip !== tip) cacheUpdates[entry.id] = { series: entry.summary.series, tip, head };
    if (head !== undefined) refs.set(ref, head);
  }
  await cache.save(cacheUpdates);
  return { refs, objects: cache, pendingCount };
}

/**
 * Returns a function that checks whether a cached result can still be used with the target branch at `tip`. A head is
 * valid while its series is unchanged, its commit exists and the branch has only moved forward. The result "does not
 * apply" is valid until the branch moves, or for good if the request is not open.
 */
async function createCacheCheck(
  hub: Repository,
  cache: Repository,
  cachedHeads: readonly Oid[],
): Promise<(cached: CachedPullHead, entry: IndexEntry, tip: Oid) => Promise<boolean>> {
  // The head of a request that was merged just as it was pushed is in the hub, not in the cache.
  const [inCache, inHub] = await Promise.all([existingObjects(cache, cachedHeads), existingObjects(hub, cachedHeads)]);
  const existingHeads = new Set([...inCache, ...inHub]);
  const fastForwards = new Map<string, boolean>();
  return async (cached, { summary }, tip) => {
    if (cached.series !== summary?.series) return false;
    if (cached.head === undefined) return cached.tip === tip || summary.status !== 'open';
    const move = `${cached.tip} ${tip}`;
    const isFastForward = fastForwards.get(move) ?? (await containsCommit(hub, tip, cached.tip));
    fastForwards.set(move, isFastForward);
    return existingHeads.has(cached.head) && isFastForward;
  };
}

/** Starts or joins the build of a head, and returns NOT_READY if the build does not end in time. */
async function buildHeadWithin(
  timeoutMs: number,
  space: ScratchSpace,
  requestIndex: RequestIndex,
  entry: IndexEntry,
  tip: Oid,
  cache: PullHeadCache,
): Promise<Oid | undefined | typeof NOT_READY> {
  const series = entry.summary?.series ?? '';
  const key = [requestIndex.hub.gitDir, entry.id, series, tip].join('\n');
  const waitsForever = timeoutMs === Number.POSITIVE_INFINITY;
  const overdue = [...runningBuilds.values()].filter(({ isOverdue }) => isOverdue);
  const running = runningBuilds.get(key);
  if (!waitsForever && (timeoutMs <= 0 || (running ? running.isOverdue : overdue.length >= MAX_OVERDUE_BUILDS)))
    return NOT_READY;

  const start = async (): Promise<Oid | undefined> => {
    const head = await buildHead(space, requestIndex, entry, tip, cache);
    if (build.isOverdue) await cache.save({ [entry.id]: { series, tip, head } });
    return head;
  };
  const build: HeadBuild = running ?? {
    repository: requestIndex.hub.name,
    head: start().finally(() => runningBuilds.delete(key)),
    isOverdue: false,
  };
  runningBuilds.set(key, build);
  // A shared build fails if the client that started it disconnects while waiting for a slot. Then build again.
  const result = running ? build.head.catch(() => buildHead(space, requestIndex, entry, tip, cache)) : build.head;
  if (waitsForever) return result;
  const head = await Promise.race([result, sleep(timeoutMs, NOT_READY, { ref: false })]);
  build.isOverdue ||= head === NOT_READY;
  return head;
}

/** Builds the head of a request's current revision, and stores it in the cache. Undefined if it does not apply. */
async function buildHead(
  space: ScratchSpace,
  requestIndex: RequestIndex,
  entry: IndexEntry,
  tip: Oid,
  cache: Repository,
): Promise<Oid | undefined> {
  const revision = (await requestIndex.load(entry))?.revisions.at(-1);
  if (!revision) return undefined;
  return withScratch(space, requestIndex.hub, async (scratch) => {
    // One request that makes git fail must not stop every clone.
    const head = await buildRevisionHead(scratch, requestIndex.hub, revision, tip).catch((error) => {
      if (!(error instanceof Failure)) throw error;
    });
    if (!head) return undefined;
    await copyCommits(cache, scratch, head, tip);
    return head;
  });
}
