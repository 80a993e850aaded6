import { UsageError } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import type { EventDraft } from '../../../../shared/requests/events/event-log.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { encodeText, normalizeTitle } from '../receive/normalize-text.ts';
import type { ReceivedSeries } from '../receive/receive-series.ts';
import type { ChangeOutcome } from '../results.ts';
import { type LoadedRequest, requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { resolveTargetBranch } from './create.ts';
import { draftRetarget } from './retarget.ts';

/** Changes the title, the description or the target branch of a request. */
export async function editRequest(context: OperationContext, params: CallParams<'edit'>): Promise<ChangeOutcome> {
  const newTitle = params.title === undefined ? undefined : normalizeTitle(params.title);
  const text = params.description === undefined ? undefined : encodeText(context, params.description);
  if (newTitle === undefined && !text && params.target === undefined)
    throw new UsageError('give a new title or description', "or a new target branch, with '--target'");
  const earlier = await findRequestToChange(context, params.request);
  const target =
    params.target === undefined ? undefined : await resolveTargetBranch(earlier.requestIndex.hub, params.target);
  return recordChange(context, earlier, async (loaded) => {
    requirePermission(context, loaded, 'edit');
    const { drafts: retargets, warnings } = await draftRetarget(loaded, target);
    const drafts = [...retargets, ...(await draftEdits(loaded, newTitle, text))];
    const message = `edited ${loaded.name}${retargets.length > 0 ? `, which is now for ${target}` : ''}`;
    if (drafts.length > 0) return { drafts, outcome: 'edited', message, warnings };
    const unchangedFields = [newTitle !== undefined && 'title', text && 'description', target && 'target']
      .filter(Boolean)
      .join(' and ');
    return { drafts, outcome: 'unchanged', message: `${loaded.name} has that ${unchangedFields} already` };
  });
}

/** Drafts the event that sets a title and a description. Returns no event if neither differs from the current one. */
async function draftEdits(
  { requestIndex, request }: LoadedRequest,
  newTitle: string | undefined,
  text: Buffer | undefined,
): Promise<EventDraft[]> {
  const title = newTitle === request.title ? undefined : newTitle;
  const [currentText] = text ? await readBlobs(requestIndex.hub, [`${request.description}:text`]) : [];
  const isTextNew = text !== undefined && currentText?.equals(text) !== true;
  if (title === undefined && !isTextNew) return [];
  return [{ body: { kind: 'edit', title, description: isTextNew }, files: isTextNew ? { text } : {} }];
}

/** Drafts the event that takes the title and description from the cover letter of a series, if they have changed. */
export function draftCoverEdits(
  context: OperationContext,
  loaded: LoadedRequest,
  { cover }: ReceivedSeries,
): Promise<EventDraft[]> {
  const text = cover.description === undefined ? undefined : encodeText(context, cover.description);
  return draftEdits(loaded, cover.title?.slice(0, MAX_TITLE_LENGTH), text);
}
