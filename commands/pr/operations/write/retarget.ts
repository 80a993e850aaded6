import { Failure } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { checksOf } from '../../../../shared/requests/checks.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import { standingVerdicts } from '../../../../shared/requests/verdicts.ts';
import { type LoadedRequest, requireOpen } from '../store/find-request.ts';
import { branchTip } from '../store/repositories.ts';
import { missingBranchWarnings } from './create.ts';
import { draftHeadlineComment } from './headline-comment.ts';

/**
 * Drafts the events that give a request another target branch. The first is a copy of the `opened` event with the same
 * id, which replaces it in every version of git-relay. An older version would skip a new field, and would then merge
 * the request into the wrong branch.
 */
export async function draftRetarget(
  loaded: LoadedRequest,
  target: string | undefined,
): Promise<{ drafts: EventDraft[]; warnings: string[] }> {
  const { requestIndex, request } = loaded;
  const [opened] = request.timeline;
  if (target === undefined || target === request.target || opened?.kind !== 'opened')
    return { drafts: [], warnings: [] };
  requireOpen(loaded);
  const [missingBranch] = await missingBranchWarnings(requestIndex, target);
  if (missingBranch) throw new Failure(missingBranch, 'push that branch first');

  const { id, time, by, mail, number, title } = opened;
  const [text] = await readBlobs(requestIndex.hub, [`${opened.commit}:text`]);
  const retarget = { from: request.target, to: target, tip: await branchTip(requestIndex, target) };
  const hasResults =
    checksOf(request).length > 0 || standingVerdicts(request).some(({ value }) => value === 'approved');
  return {
    drafts: [
      { body: { kind: 'opened', number, title, target }, files: { text }, stamp: { id, time, by, mail } },
      draftHeadlineComment(request, { retarget }),
    ],
    warnings: hasResults ? [`the approvals and checks for ${request.target} do not count for ${target}`] : [],
  };
}
