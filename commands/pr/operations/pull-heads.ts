import { Failure } from '../../../shared/errors/failure.ts';
import { copyCommits } from '../../../shared/git/bundle.ts';
import { contains, present } from '../../../shared/git/objects.ts';
import type { Oid, Refs } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { Card } from '../../../shared/requests/card.ts';
import type { Catalog } from '../../../shared/requests/catalog.ts';
import { headOf } from '../../../shared/requests/commits.ts';
import { type CachedHead, openHeadCache } from '../../../shared/requests/head-cache.ts';
import { PULL, pullRef } from '../../../shared/requests/push-target.ts';
import { inScratch, objectFormatOf, type Session } from './session.ts';

export interface PullHeads {
  readonly refs: Refs;
  /** Has their objects. */
  readonly objects?: Repository;
  /** How many there was no time to make. */
  readonly unready: number;
}

/** A fetch of everything from a server that was just restored does not wait for thousands of requests to be applied. */
const PATIENCE_MS = 3000;
const MOST_PREFIXES = 256;

/**
 * `refs/pull/<n>/head` of the requests that apply, as far as the names start with one of `prefixes`. They are made when
 * asked for and are no refs of the hub, so they neither travel nor keep alive what was taken off a branch.
 */
export async function pullHeads(session: Session, catalog: Catalog, prefixes: readonly string[]): Promise<PullHeads> {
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
  const cache = await openHeadCache(hub, objectFormatOf(hub), new Set(cards.map(({ id }) => id)));
  const listed = wanted.flatMap(({ card }) => cache.heads[card.id]?.head ?? []);
  // The hub has the head of a request that was merged as it was pushed.
  const [branches, ...found] = await Promise.all([catalog.branches(), present(cache, listed), present(hub, listed)]);
  const [intact, grown] = [new Set(found.flat()), new Map<string, boolean>()];
  const stillHolds = async (known: CachedHead, { gist }: Card, tip: Oid): Promise<boolean> => {
    if (known.series !== gist?.series) return false;
    if (known.head === undefined) return known.tip === tip || gist.status !== 'open';
    const move = `${known.tip} ${tip}`;
    grown.set(move, grown.get(move) ?? (await contains(hub, tip, known.tip)));
    return intact.has(known.head) && grown.get(move) === true;
  };

  const news: Record<string, CachedHead> = {};
  const deadline = performance.now() + PATIENCE_MS;
  let [unready, made] = [0, false];
  for (const { card, ref } of wanted) {
    const [known, tip] = [cache.heads[card.id], branches.get(HEADS + card.gist?.target)];
    if (!card.gist || tip === undefined) continue;
    const holds = known !== undefined && (await stillHolds(known, card, tip));
    if (!holds && made && performance.now() > deadline) {
      unready++;
      continue;
    }
    const head = holds ? known.head : await makeHead(session, catalog, card, tip, cache);
    made ||= !holds;
    if (!holds || known.tip !== tip) news[card.id] = { series: card.gist.series, tip, head };
    if (head !== undefined) refs.set(ref, head);
  }
  await cache.save(news);
  return { refs, objects: cache, unready };
}

async function makeHead(
  session: Session,
  catalog: Catalog,
  card: Card,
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
