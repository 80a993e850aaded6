import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { actorMay } from '../permissions.ts';
import type { WaitingRequests } from '../results.ts';
import { newestFirst } from '../store/find-request.ts';
import { loadNamer } from '../store/repositories.ts';
import { cachedAnalysisOf } from './cached-analysis.ts';
import { repositoriesAfterAcceptingLanded, withRequestNames } from './list.ts';
import { toListedRequests } from './listed-requests.ts';
import { decideTurn, type Turn, type TurnFacts } from './whose-turn.ts';

type TurnFinder = (entry: IndexEntry, found: Partial<Pick<TurnFacts, 'applies' | 'openRemarks'>>) => Turn | undefined;

const DEFAULT_LIMIT = 20;
/** How many requests one call applies, to find their conflicts and open remarks. */
const MAX_APPLIED = 10;

/** Lists the open requests that wait for the actor, and those that the actor waits for, the latest change first. */
export async function listWaitingRequests(
  context: OperationContext,
  { repository, limit = DEFAULT_LIMIT }: CallParams<'waiting'>,
): Promise<WaitingRequests> {
  const candidates: { requestIndex: RequestIndex; entry: IndexEntry; findTurn: TurnFinder; isViewers: boolean }[] = [];
  for (const requestIndex of await repositoriesAfterAcceptingLanded(context, repository)) {
    const findTurn = await createTurnFinder(context, requestIndex);
    for (const entry of requestIndex.entries()) {
      const turn = findTurn(entry, cachedAnalysisOf(entry) ?? {});
      if (turn) candidates.push({ requestIndex, entry, findTurn, isViewers: turn.isViewers });
    }
  }
  candidates.sort((a, b) => newestFirst(a.entry, b.entry));
  // The cached results choose which requests are shown. Those are then brought up to date, and may change sides.
  const shown = [true, false].flatMap((side) =>
    candidates.filter(({ isViewers }) => isViewers === side).slice(0, limit),
  );
  const rows = await toListedRequests(context, withRequestNames(shown), MAX_APPLIED);
  const result: WaitingRequests = { forYou: [], forOthers: [], omitted: candidates.length - shown.length };
  for (const [index, row] of rows.entries()) {
    const candidate = shown[index];
    const turn = candidate?.findTurn(candidate.entry, row);
    if (turn) (turn.isViewers ? result.forYou : result.forOthers).push({ ...row, reasons: turn.reasons });
  }
  for (const side of [result.forYou, result.forOthers])
    side.sort((a, b) => Date.parse(b.updated) - Date.parse(a.updated));
  return result;
}

async function createTurnFinder(context: OperationContext, requestIndex: RequestIndex): Promise<TurnFinder> {
  const { id } = context.actor.person;
  const rules = context.rulesOf(requestIndex.hub);
  const isMaintainer = actorMay(context.actor, 'merge', requestIndex.hub.name);
  const namePerson = await loadNamer(context, requestIndex);
  return ({ summary }, { applies = null, openRemarks = null }) => {
    if (summary?.status !== 'open') return undefined;
    const viewer = { id, isAuthor: summary.author.id === id, isMaintainer };
    return decideTurn({ state: summary.review ?? {}, rules, applies, openRemarks, viewer }, namePerson);
  };
}
