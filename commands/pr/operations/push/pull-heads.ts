import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../../shared/errors/failure.ts';
import { copyCommits } from '../../../../shared/git/bundle.ts';
import { objectFormatIn } from '../../../../shared/git/config.ts';
import { contains, existingObjects } from '../../../../shared/git/objects.ts';
import type { Oid, Refs } from '../../../../shared/git/refs.ts';
import type { Repository } from '../../../../shared/git/run.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { IndexEntry } from '../../../../shared/requests/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { type CachedHead, type HeadCache, openHeadCache } from '../../series/head-cache.ts';
import { headOf } from '../../series/restore-commits.ts';
import { PULL_PREFIX, pullRef } from '../push-target.ts';
import type { ScratchSpace } from '../store/scratch.ts';
import { withScratch } from '../store/scratch.ts';

export interface PullHeads {
  readonly refs: Refs;
  /** Has their objects. */
  readonly objects?: Repository;
  /** How many there was no time to make. */
  readonly pendingCount: number;
}

interface HeadBuild {
  readonly repository: string;
  readonly head: Promise<Oid | undefined>;
  /** A client has stopped waiting for it. */
  isOverdue: boolean;
}

/** A listing of all refs waits this long for heads to be made, however many and however large they are. */
const MAX_WAIT_MS = 2500;
/** While this many heads are overdue, a listing starts no more. */
const MAX_OVERDUE_BUILDS = 2;
const MAX_PREFIXES = 256;
const NOT_READY = Symbol('unready');

/** The heads that this process is making. Clients share them, and one goes on when its client stops waiting. */
const runningBuilds = new Map<string, HeadBuild>();

export function repositoriesWithHeadsInProgress(): Set<string> {
  return new Set([...runningBuilds.values()].map(({ repository }) => repository));
}

/**
 * `refs/pull/<n>/head` of the requests that apply, as far as the names start with one of `prefixes`. They are made when
 * asked for and are no refs of the hub, so they neither travel nor keep alive what was taken off a branch. A head
 * that is asked for by its full name is waited for.
 */
export async function listPullHeads(
  context: ScratchSpace,
  requestIndex: RequestIndex,
  prefixes: readonly string[],
  timeoutMs = MAX_WAIT_MS,
): Promise<PullHeads> {
  const deadline = performance.now() + timeoutMs;
  const refs = new Map<string, Oid>();
  const asked = prefixes.filter((prefix) => prefix.startsWith(PULL_PREFIX) || PULL_PREFIX.startsWith(prefix));
  const relevant = asked.length > MAX_PREFIXES ? [PULL_PREFIX] : asked;
  const entries = relevant.length === 0 ? [] : requestIndex.cards().filter(({ gist }) => gist);
  const nameOf = requestIndex.namer(entries);
  const wanted = entries
    .map((entry) => ({ entry, ref: pullRef(nameOf(entry)) }))
    .filter(({ ref }) => relevant.some((prefix) => ref.startsWith(prefix)))
    .sort((a, b) => (b.entry.gist?.updated ?? 0) - (a.entry.gist?.updated ?? 0));
  if (wanted.length === 0) return { refs, pendingCount: 0 };

  const { hub } = requestIndex;
  const cache = await openHeadCache(hub, objectFormatIn(hub.own), new Set(entries.map(({ id }) => id)));
  const cachedHeads = wanted.flatMap(({ entry }) => cache.heads[entry.id]?.head ?? []);
  // The hub has the head of a request that was merged as it was pushed.
  const [branches, ...found] = await Promise.all([
    requestIndex.branches(),
    existingObjects(cache, cachedHeads),
    existingObjects(hub, cachedHeads),
  ]);
  const [existingHeads, isFastForward] = [new Set(found.flat()), new Map<string, boolean>()];
  const isCacheValid = async (cached: CachedHead, { gist }: IndexEntry, tip: Oid): Promise<boolean> => {
    if (cached.series !== gist?.series) return false;
    if (cached.head === undefined) return cached.tip === tip || gist.status !== 'open';
    const move = `${cached.tip} ${tip}`;
    isFastForward.set(move, isFastForward.get(move) ?? (await contains(hub, tip, cached.tip)));
    return existingHeads.has(cached.head) && isFastForward.get(move) === true;
  };

  const cacheUpdates: Record<string, CachedHead> = {};
  let pendingCount = 0;
  for (const { entry, ref } of wanted) {
    const [cached, tip] = [cache.heads[entry.id], branches.get(HEADS + entry.gist?.target)];
    if (!entry.gist || tip === undefined) continue;
    const isValid = cached !== undefined && (await isCacheValid(cached, entry, tip));
    const timeLeft = relevant.includes(ref) ? Number.POSITIVE_INFINITY : deadline - performance.now();
    const head = isValid ? cached.head : await buildHeadWithin(timeLeft, context, requestIndex, entry, tip, cache);
    if (head === NOT_READY) {
      pendingCount++;
      continue;
    }
    if (!isValid || cached.tip !== tip) cacheUpdates[entry.id] = { series: entry.gist.series, tip, head };
    if (head !== undefined) refs.set(ref, head);
  }
  await cache.save(cacheUpdates);
  return { refs, objects: cache, pendingCount };
}

async function buildHeadWithin(
  timeoutMs: number,
  context: ScratchSpace,
  requestIndex: RequestIndex,
  entry: IndexEntry,
  tip: Oid,
  cache: HeadCache,
): Promise<Oid | undefined | typeof NOT_READY> {
  const series = entry.gist?.series ?? '';
  const key = [requestIndex.hub.gitDir, entry.id, series, tip].join('\n');
  const waitsForever = timeoutMs === Number.POSITIVE_INFINITY;
  const overdue = [...runningBuilds.values()].filter(({ isOverdue }) => isOverdue);
  const running = runningBuilds.get(key);
  if (!waitsForever && (timeoutMs <= 0 || (running ? running.isOverdue : overdue.length >= MAX_OVERDUE_BUILDS)))
    return NOT_READY;

  const start = async (): Promise<Oid | undefined> => {
    const head = await buildHead(context, requestIndex, entry, tip, cache);
    if (build.isOverdue) await cache.save({ [entry.id]: { series, tip, head } });
    return head;
  };
  const build: HeadBuild = running ?? {
    repository: requestIndex.hub.name,
    head: start().finally(() => runningBuilds.delete(key)),
    isOverdue: false,
  };
  runningBuilds.set(key, build);
  // The client that started it may have gone while it waited for its turn.
  const result = running ? build.head.catch(() => buildHead(context, requestIndex, entry, tip, cache)) : build.head;
  if (waitsForever) return result;
  const head = await Promise.race([result, sleep(timeoutMs, NOT_READY, { ref: false })]);
  build.isOverdue ||= head === NOT_READY;
  return head;
}

async function buildHead(
  context: ScratchSpace,
  requestIndex: RequestIndex,
  entry: IndexEntry,
  tip: Oid,
  cache: Repository,
): Promise<Oid | undefined> {
  const revision = (await requestIndex.load(entry))?.revisions.at(-1);
  if (!revision) return undefined;
  return withScratch(context, requestIndex.hub, async (scratch) => {
    // One request that git chokes on must not stop every clone.
    const head = await headOf(scratch, requestIndex.hub, revision, tip).catch((error) => {
      if (!(error instanceof Failure)) throw error;
    });
    if (!head) return undefined;
    await copyCommits(cache, scratch, head, tip);
    return head;
  });
}
