import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/errors/failure.ts';
import { copyCommits } from '../../../shared/git/bundle.ts';
import { objectFormatIn } from '../../../shared/git/config.ts';
import { contains, existingObjects } from '../../../shared/git/objects.ts';
import type { Oid, Refs } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { type CachedHead, type HeadCache, openHeadCache } from '../series/head-cache.ts';
import { headOf } from '../series/restore-commits.ts';
import { PULL, pullRef } from './push-target.ts';
import { inScratch, type Session } from './session.ts';

export interface PullHeads {
  readonly refs: Refs;
  /** Has their objects. */
  readonly objects?: Repository;
  /** How many there was no time to make. */
  readonly unready: number;
}

interface Build {
  readonly repository: string;
  readonly head: Promise<Oid | undefined>;
  /** A client has stopped waiting for it. */
  isOverdue: boolean;
}

/** A listing of all refs waits this long for heads to be made, however many and however large they are. */
const LONGEST_WAIT_MS = 2500;
/** While this many heads are overdue, a listing starts no more. */
const MOST_OVERDUE = 2;
const MOST_PREFIXES = 256;
const UNREADY = Symbol('unready');

/** The heads that this process is making. Clients share them, and one goes on when its client stops waiting. */
const builds = new Map<string, Build>();

export function repositoriesWithHeadsInProgress(): Set<string> {
  return new Set([...builds.values()].map(({ repository }) => repository));
}

/**
 * `refs/pull/<n>/head` of the requests that apply, as far as the names start with one of `prefixes`. They are made when
 * asked for and are no refs of the hub, so they neither travel nor keep alive what was taken off a branch. A head
 * that is asked for by its full name is waited for.
 */
export async function pullHeads(
  session: Pick<Session, 'desk'>,
  catalog: RequestIndex,
  prefixes: readonly string[],
  timeoutMs = LONGEST_WAIT_MS,
): Promise<PullHeads> {
  const deadline = performance.now() + timeoutMs;
  const refs = new Map<string, Oid>();
  const asked = prefixes.filter((prefix) => prefix.startsWith(PULL) || PULL.startsWith(prefix));
  const relevant = asked.length > MOST_PREFIXES ? [PULL] : asked;
  const cards = relevant.length === 0 ? [] : catalog.cards().filter(({ gist }) => gist);
  const nameOf = catalog.namer(cards);
  const wanted = cards
    .map((card) => ({ card, ref: pullRef(nameOf(card)) }))
    .filter(({ ref }) => relevant.some((prefix) => ref.startsWith(prefix)))
    .sort((a, b) => (b.card.gist?.updated ?? 0) - (a.card.gist?.updated ?? 0));
  if (wanted.length === 0) return { refs, unready: 0 };

  const { hub } = catalog;
  const cache = await openHeadCache(hub, objectFormatIn(hub.own), new Set(cards.map(({ id }) => id)));
  const listed = wanted.flatMap(({ card }) => cache.heads[card.id]?.head ?? []);
  // The hub has the head of a request that was merged as it was pushed.
  const [branches, ...found] = await Promise.all([
    catalog.branches(),
    existingObjects(cache, listed),
    existingObjects(hub, listed),
  ]);
  const [intact, grown] = [new Set(found.flat()), new Map<string, boolean>()];
  const stillHolds = async (known: CachedHead, { gist }: IndexEntry, tip: Oid): Promise<boolean> => {
    if (known.series !== gist?.series) return false;
    if (known.head === undefined) return known.tip === tip || gist.status !== 'open';
    const move = `${known.tip} ${tip}`;
    grown.set(move, grown.get(move) ?? (await contains(hub, tip, known.tip)));
    return intact.has(known.head) && grown.get(move) === true;
  };

  const news: Record<string, CachedHead> = {};
  let unready = 0;
  for (const { card, ref } of wanted) {
    const [known, tip] = [cache.heads[card.id], branches.get(HEADS + card.gist?.target)];
    if (!card.gist || tip === undefined) continue;
    const holds = known !== undefined && (await stillHolds(known, card, tip));
    const timeLeft = relevant.includes(ref) ? Number.POSITIVE_INFINITY : deadline - performance.now();
    const head = holds ? known.head : await headWithin(timeLeft, session, catalog, card, tip, cache);
    if (head === UNREADY) {
      unready++;
      continue;
    }
    if (!holds || known.tip !== tip) news[card.id] = { series: card.gist.series, tip, head };
    if (head !== undefined) refs.set(ref, head);
  }
  await cache.save(news);
  return { refs, objects: cache, unready };
}

async function headWithin(
  timeoutMs: number,
  session: Pick<Session, 'desk'>,
  catalog: RequestIndex,
  card: IndexEntry,
  tip: Oid,
  cache: HeadCache,
): Promise<Oid | undefined | typeof UNREADY> {
  const series = card.gist?.series ?? '';
  const key = [catalog.hub.gitDir, card.id, series, tip].join('\n');
  const waits = timeoutMs === Number.POSITIVE_INFINITY;
  const overdue = [...builds.values()].filter(({ isOverdue }) => isOverdue);
  const running = builds.get(key);
  if (!waits && (timeoutMs <= 0 || (running ? running.isOverdue : overdue.length >= MOST_OVERDUE))) return UNREADY;

  const start = async (): Promise<Oid | undefined> => {
    const head = await makeHead(session, catalog, card, tip, cache);
    if (build.isOverdue) await cache.save({ [card.id]: { series, tip, head } });
    return head;
  };
  const build: Build = running ?? {
    repository: catalog.hub.name,
    head: start().finally(() => builds.delete(key)),
    isOverdue: false,
  };
  builds.set(key, build);
  // The client that started it may have gone while it waited for its turn.
  const own = running ? build.head.catch(() => makeHead(session, catalog, card, tip, cache)) : build.head;
  if (waits) return own;
  const head = await Promise.race([own, sleep(timeoutMs, UNREADY, { ref: false })]);
  build.isOverdue ||= head === UNREADY;
  return head;
}

async function makeHead(
  session: Pick<Session, 'desk'>,
  catalog: RequestIndex,
  card: IndexEntry,
  tip: Oid,
  cache: Repository,
): Promise<Oid | undefined> {
  const revision = (await catalog.load(card))?.revisions.at(-1);
  if (!revision) return undefined;
  return inScratch(session, catalog.hub, async (scratch) => {
    // One request that git chokes on must not stop every clone.
    const head = await headOf(scratch, catalog.hub, revision, tip).catch((error) => {
      if (!(error instanceof Failure)) throw error;
    });
    if (!head) return undefined;
    await copyCommits(cache, scratch, head, tip);
    return head;
  });
}
