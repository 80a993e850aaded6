import type { Request } from '../../../../shared/requests/fold.ts';
import { type RequestSummary, requestFrom } from '../../../../shared/requests/index-entry.ts';
import { readLogs } from '../../../../shared/requests/log.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import { isSameCommit } from '../../../../shared/requests/sorting.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { ReceivedSeries } from '../receive/receive-series.ts';
import type { RequestCandidate } from '../results.ts';
import type { LoadedRequest } from '../store/find-request.ts';
import { branchTip, repositoriesFor } from '../store/repositories.ts';

const MAX_REQUESTS = 50;
const MAX_PATCHES = 20;
const MAX_REVISIONS = 10;

/** The requests that a branch may belong to: the person's own, and other people's open ones. */
export async function listCandidates(
  context: OperationContext,
  { repository }: CallParams<'candidates'>,
): Promise<RequestCandidate[]> {
  const { actor } = context;
  const isOwn = ({ author }: RequestSummary): boolean => author.id === actor.person.id;
  const views: RequestCandidate[] = [];
  for (const requestIndex of await repositoriesFor(context, repository)) {
    const own = await loadRecentRequests(requestIndex, isOwn);
    const others = await loadRecentRequests(requestIndex, (gist) => !isOwn(gist) && gist.status === 'open');
    for (const { name, request } of [...own, ...others]) {
      const { id, status, target, revisions } = request;
      const patches = revisions.slice(-MAX_REVISIONS).flatMap(({ event }) => event.patches.slice(-MAX_PATCHES));
      const distinct = new Map(
        patches.map(({ email, date, subject }) => [`${email} ${date} ${subject}`, { email, date, subject }]),
      );
      views.push({
        id,
        name,
        status,
        target,
        targetTip: (await branchTip(requestIndex, target)) ?? null,
        heads: revisions.flatMap(({ event }) => event.head ?? []),
        patches: [...distinct.values()],
      });
    }
  }
  return views;
}

/** The person's open request for this branch that has one of these commits, perhaps amended or rebased. */
export async function findRequestWithSameChange(
  { actor }: OperationContext,
  requestIndex: RequestIndex,
  target: string,
  received: ReceivedSeries,
): Promise<LoadedRequest | undefined> {
  const sharesCommit = ({ revisions }: Request): boolean =>
    received.patches.some(({ patch }) => revisions.at(-1)?.event.patches.some((known) => isSameCommit(known, patch)));
  const requests = await loadRecentRequests(
    requestIndex,
    (gist) => gist.author.id === actor.person.id && gist.status === 'open' && gist.target === target,
  );
  return requests.find(({ request }) => sharesCommit(request));
}

/** Of the requests that are wanted, those that changed last, the open ones first. */
async function loadRecentRequests(
  requestIndex: RequestIndex,
  isWanted: (gist: RequestSummary) => boolean,
): Promise<LoadedRequest[]> {
  const entries = requestIndex
    .cards()
    .flatMap((entry) => (entry.gist && isWanted(entry.gist) ? { entry, ...entry.gist } : []))
    .sort((a, b) => Number(b.status === 'open') - Number(a.status === 'open') || b.updated - a.updated)
    .slice(0, MAX_REQUESTS)
    .map(({ entry }) => entry);
  if (entries.length === 0) return [];
  const nameOf = requestIndex.namer(entries);
  const logs = await readLogs(
    requestIndex.hub,
    entries.map((entry) => entry.logs),
  );
  return entries.flatMap((entry, index) => {
    const request = requestFrom(entry.id, logs[index] ?? []);
    return request ? { requestIndex, entry, name: nameOf(entry), request } : [];
  });
}
