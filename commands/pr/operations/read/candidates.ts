import { readLogs } from '../../../../shared/requests/events/event-log.ts';
import {
  type IndexEntry,
  type RequestSummary,
  requestFromLogs,
} from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { isSameCommit } from '../../../../shared/requests/patches/patch-identity.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { ReceivedSeries } from '../receive/receive-series.ts';
import type { RequestCandidate } from '../results.ts';
import { type LoadedRequest, newestFirst } from '../store/find-request.ts';
import { branchTip, repositoriesFor } from '../store/repositories.ts';

const MAX_REQUESTS = 50;
const MAX_PATCHES = 20;
const MAX_REVISIONS = 10;

/** Lists the requests that a client's branch may belong to: the actor's own, and other people's open ones. */
export async function listCandidates(
  context: OperationContext,
  { repository }: CallParams<'candidates'>,
): Promise<RequestCandidate[]> {
  const { actor } = context;
  const isOwn = ({ author }: RequestSummary): boolean => author.id === actor.person.id;
  const candidates: RequestCandidate[] = [];
  for (const requestIndex of await repositoriesFor(context, repository)) {
    const own = await loadRecentRequests(requestIndex, isOwn);
    const others = await loadRecentRequests(requestIndex, (summary) => !isOwn(summary) && summary.status === 'open');
    for (const { name, request } of [...own, ...others]) {
      const { id, status, target, revisions } = request;
      const patches = revisions.slice(-MAX_REVISIONS).flatMap(({ event }) => event.patches.slice(-MAX_PATCHES));
      const distinct = new Map(
        patches.map(({ email, date, subject }) => [`${email} ${date} ${subject}`, { email, date, subject }]),
      );
      candidates.push({
        id,
        name,
        status,
        target,
        targetTip: (await branchTip(requestIndex, target)) ?? null,
        heads: revisions.map(({ event }) => event.head).filter((head) => head !== undefined),
        patches: [...distinct.values()],
      });
    }
  }
  return candidates;
}

/**
 * Finds an open request by the actor, for the same target, that has one of the received commits, even if that commit
 * has been amended or rebased.
 */
export async function findRequestWithSameChange(
  { actor }: OperationContext,
  requestIndex: RequestIndex,
  target: string,
  received: ReceivedSeries,
): Promise<LoadedRequest | undefined> {
  const sharesCommit = ({ revisions }: PatchRequest): boolean =>
    received.patches.some(({ patch }) => revisions.at(-1)?.event.patches.some((known) => isSameCommit(known, patch)));
  const requests = await loadRecentRequests(
    requestIndex,
    (summary) => summary.author.id === actor.person.id && summary.status === 'open' && summary.target === target,
  );
  return requests.find(({ request }) => sharesCommit(request));
}

/** Loads a limited number of the requests that pass `isWanted`: open ones first, then the most recently changed. */
async function loadRecentRequests(
  requestIndex: RequestIndex,
  isWanted: (summary: RequestSummary) => boolean,
): Promise<LoadedRequest[]> {
  const isOpen = (entry: IndexEntry): boolean => entry.summary?.status === 'open';
  const entries = requestIndex
    .entries()
    .filter(({ summary }) => summary && isWanted(summary))
    .sort((a, b) => Number(isOpen(b)) - Number(isOpen(a)) || newestFirst(a, b))
    .slice(0, MAX_REQUESTS);
  if (entries.length === 0) return [];
  const nameOf = requestIndex.createRequestNamer(entries);
  const logs = await readLogs(
    requestIndex.hub,
    entries.map((entry) => entry.logs),
  );
  const requests: LoadedRequest[] = [];
  for (const [index, entry] of entries.entries()) {
    const request = requestFromLogs(entry.id, logs[index] ?? []);
    if (request) requests.push({ requestIndex, entry, name: nameOf(entry), request });
  }
  return requests;
}
