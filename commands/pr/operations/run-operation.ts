import type { CallName, CallParams, CallResult } from './calls.ts';
import type { OperationContext } from './context.ts';
import { listCandidates } from './read/candidates.ts';
import { diffRevisions } from './read/diff.ts';
import { listRepositories, listRequests } from './read/list.ts';
import { showRequest } from './read/show.ts';
import { listWaitingRequests } from './read/waiting.ts';
import type { ChangeOutcome, RequestOverview } from './results.ts';
import { findRepository, loadNamer } from './store/repositories.ts';
import { withNamedPeople } from './to-results.ts';
import { addPatches } from './write/add.ts';
import { setAllowed } from './write/allow.ts';
import { reportCheck } from './write/check.ts';
import { addOrEditComment } from './write/comment.ts';
import { createRequest } from './write/create.ts';
import { setDraft } from './write/draft.ts';
import { editRequest } from './write/edit.ts';
import { mergeRequest } from './write/merge.ts';
import { removeRequest } from './write/remove.ts';
import { resolveRemarks } from './write/resolve.ts';
import { setStatus } from './write/status.ts';
import { giveVerdict } from './write/verdict.ts';

const OPERATIONS: { [C in CallName]: (context: OperationContext, params: CallParams<C>) => Promise<CallResult<C>> } = {
  repositories: listRepositories,
  list: listRequests,
  waiting: listWaitingRequests,
  show: showRequest,
  diff: diffRevisions,
  candidates: listCandidates,
  create: createRequest,
  add: addPatches,
  comment: addOrEditComment,
  edit: editRequest,
  draft: setDraft,
  verdict: giveVerdict,
  check: reportCheck,
  resolve: resolveRemarks,
  status: setStatus,
  merge: mergeRequest,
  allow: setAllowed,
  remove: removeRequest,
  // The code that reads mail threads is loaded only when it is needed.
  import: async (context, params) => (await import('./import/import.ts')).importThread(context, params),
};

/** Runs the operation that a call names. Local hubs and servers both enter the operations here. */
export async function runOperation<C extends CallName>(
  context: OperationContext,
  call: C,
  params: CallParams<C>,
): Promise<CallResult<C>> {
  const run = (runContext: OperationContext): Promise<CallResult<C>> => OPERATIONS[call](runContext, params);
  const result = await (context.dispatch ? context.dispatch(call, params, run) : run(context));
  if ('outcome' in result) await namePeople(context, (result as ChangeOutcome).request);
  return result;
}

/** Replaces the stored names in a request's overview with those under which the people are shown now. */
async function namePeople(context: OperationContext, request: RequestOverview): Promise<void> {
  const requestIndex = await findRepository(context, request.repository);
  if (!requestIndex) return;
  Object.assign(request, withNamedPeople(request, await loadNamer(context, requestIndex)));
}
