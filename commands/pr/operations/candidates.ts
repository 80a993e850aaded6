import type { Request } from '../../../shared/requests/fold.ts';
import { type RequestSummary, requestFrom } from '../../../shared/requests/index-entry.ts';
import { readLogs } from '../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import { isSameCommit } from '../../../shared/requests/sorting.ts';
import type { Params } from './calls.ts';
import { branchTip, catalogOf, type Found } from './find.ts';
import type { Intake } from './intake.ts';
import type { Candidate } from './results.ts';
import type { Session } from './session.ts';

const MOST_REQUESTS = 50;
const MOST_PATCHES = 20;
const MOST_REVISIONS = 10;

/** The requests that a branch may belong to: the person's own, and other people's open ones. */
export async function candidates({ desk, actor }: Session, { repository }: Params<'candidates'>): Promise<Candidate[]> {
  const isOwn = ({ author }: RequestSummary): boolean => author.id === actor.person.id;
  const views: Candidate[] = [];
  for (const catalog of repository === undefined ? await desk.catalogs() : [await catalogOf(desk, repository)]) {
    const own = await latest(catalog, isOwn);
    const others = await latest(catalog, (gist) => !isOwn(gist) && gist.status === 'open');
    for (const { name, request } of [...own, ...others]) {
      const { id, status, target, revisions } = request;
      const patches = revisions.slice(-MOST_REVISIONS).flatMap(({ event }) => event.patches.slice(-MOST_PATCHES));
      const distinct = new Map(
        patches.map(({ email, date, subject }) => [`${email} ${date} ${subject}`, { email, date, subject }]),
      );
      views.push({
        id,
        name,
        status,
        target,
        targetTip: (await branchTip(catalog, target)) ?? null,
        heads: revisions.flatMap(({ event }) => event.head ?? []),
        patches: [...distinct.values()],
      });
    }
  }
  return views;
}

/** The person's open request for this branch that has one of these commits, perhaps amended or rebased. */
export async function requestWithSameChange(
  { actor }: Session,
  catalog: RequestIndex,
  target: string,
  intake: Intake,
): Promise<Found | undefined> {
  const hasOne = ({ revisions }: Request): boolean =>
    intake.patches.some(({ patch }) => revisions.at(-1)?.event.patches.some((one) => isSameCommit(one, patch)));
  const requests = await latest(
    catalog,
    (gist) => gist.author.id === actor.person.id && gist.status === 'open' && gist.target === target,
  );
  return requests.find(({ request }) => hasOne(request));
}

/** Of the requests that are wanted, those that changed last, the open ones first. */
async function latest(catalog: RequestIndex, isWanted: (gist: RequestSummary) => boolean): Promise<Found[]> {
  const cards = catalog
    .cards()
    .flatMap((card) => (card.gist && isWanted(card.gist) ? { card, ...card.gist } : []))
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
