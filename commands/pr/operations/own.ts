import { requestFrom } from '../../../shared/requests/card.ts';
import type { Catalog } from '../../../shared/requests/catalog.ts';
import type { Request } from '../../../shared/requests/fold.ts';
import { readLogs } from '../../../shared/requests/log.ts';
import { isSameCommit } from '../../../shared/requests/sorting.ts';
import type { Params } from './calls.ts';
import { branchTip, catalogOf, type Found } from './find.ts';
import type { Intake } from './intake.ts';
import type { OwnRequest } from './results.ts';
import type { Session } from './session.ts';

const MOST_REQUESTS = 100;

/** The person's own requests, with what a client needs to tell which one a branch was sent to. */
export async function own({ desk, actor }: Session, { repository }: Params<'own'>): Promise<OwnRequest[]> {
  const views: OwnRequest[] = [];
  for (const catalog of repository === undefined ? await desk.catalogs() : [await catalogOf(desk, repository)]) {
    for (const { name, request } of await latestOf(catalog, actor.person.id)) {
      const { status, target, revisions } = request;
      views.push({
        name,
        status,
        target,
        targetTip: (await branchTip(catalog, target)) ?? null,
        heads: revisions.flatMap(({ event }) => event.head ?? []),
        patches: (revisions.at(-1)?.event.patches ?? []).map(({ email, date, subject }) => ({ email, date, subject })),
      });
    }
  }
  return views;
}

/** The person's open request for this branch that has one of these commits, perhaps amended or rebased. */
export async function requestWithSameChange(
  { actor }: Session,
  catalog: Catalog,
  target: string,
  intake: Intake,
): Promise<Found | undefined> {
  const hasOne = ({ revisions }: Request): boolean =>
    intake.patches.some(({ patch }) => revisions.at(-1)?.event.patches.some((one) => isSameCommit(one, patch)));
  const requests = await latestOf(catalog, actor.person.id, target);
  return requests.find(({ request }) => hasOne(request));
}

/** The requests of an author that changed last, the open ones first. With `openFor`, only those open for that branch. */
async function latestOf(catalog: Catalog, author: string, openFor?: string): Promise<Found[]> {
  const cards = catalog
    .cards()
    .flatMap((card) => (card.gist?.author.id === author ? { card, ...card.gist } : []))
    .filter(({ status, target }) => openFor === undefined || (status === 'open' && target === openFor))
    .sort((a, b) => Number(b.status === 'open') - Number(a.status === 'open') || b.updated - a.updated)
    .slice(0, MOST_REQUESTS)
    .map(({ card }) => card);
  if (cards.length === 0) return [];
  const nameOf = catalog.namer(cards);
  const logs = await readLogs(
    catalog.hub,
    cards.map((card) => card.logs),
  );
  return cards.flatMap((card, index) => {
    const request = requestFrom(card.id, logs[index] ?? []);
    return request ? { catalog, card, name: nameOf(card), request } : [];
  });
}
