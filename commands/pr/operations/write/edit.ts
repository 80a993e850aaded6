import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/bytes.ts';
import type { Draft } from '../../../../shared/requests/log.ts';
import { shownName } from '../../../../shared/requests/people.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { ChangeOutcome } from '../results.ts';
import { type LoadedRequest, requirePermission } from '../store/find-request.ts';
import { encodeText, findRequestToChange, normalizeTitle, recordChange } from '../store/record-change.ts';
import { loadNamer } from '../store/repositories.ts';

export async function addOrEditComment(
  context: OperationContext,
  params: CallParams<'comment'>,
): Promise<ChangeOutcome> {
  const { edit } = params;
  const files = { text: encodeComment(context, params.text) };
  return recordChange(context, await findRequestToChange(context, params.request), ({ name, request }) => {
    if (edit === undefined)
      return { drafts: [{ body: { kind: 'comment' }, files }], outcome: 'commented', message: `commented on ${name}` };
    const { id, by } = request.comments.find(({ event }) => event.id === edit)?.event ?? {};
    if (!id) throw new Failure(`${name} has no comment '${edit}'`, `'pr show ${name}' gives each comment's id`);
    if (by?.id !== context.actor.person.id) throw new Failure(`you may not edit comment ${id}: only its author may`);
    return {
      drafts: [{ body: { kind: 'comment-edit', comment: id }, files }],
      outcome: 'edited',
      message: `edited a comment on ${name}`,
      comment: id,
    };
  });
}

export function encodeComment(context: OperationContext, text: string): Buffer {
  const bytes = encodeText(context, text);
  if (bytes.length === 0) throw new Failure('the comment is empty');
  return bytes;
}

export async function editRequest(context: OperationContext, params: CallParams<'edit'>): Promise<ChangeOutcome> {
  const newTitle = params.title === undefined ? undefined : normalizeTitle(params.title);
  const text = params.description === undefined ? undefined : encodeText(context, params.description);
  if (newTitle === undefined && !text) throw new UsageError('give a new title or description');
  return recordChange(context, await findRequestToChange(context, params.request), async (loaded) => {
    requirePermission(context, loaded, 'edit');
    const drafts = await draftEdits(loaded, newTitle, text);
    if (drafts.length > 0) return { drafts, outcome: 'edited', message: `edited ${loaded.name}` };
    const unchangedFields = [newTitle !== undefined && 'title', text && 'description'].filter(Boolean).join(' and ');
    return { drafts, outcome: 'unchanged', message: `${loaded.name} has that ${unchangedFields} already` };
  });
}

/** The event for whichever of the two is new, if either is. */
export async function draftEdits(
  { requestIndex, request }: LoadedRequest,
  newTitle: string | undefined,
  text: Buffer | undefined,
): Promise<Draft[]> {
  const title = newTitle === request.title ? undefined : newTitle;
  const [before] = text ? await readBlobs(requestIndex.hub, [`${request.description}:text`]) : [];
  const description = text !== undefined && before?.equals(text) !== true;
  if (title === undefined && !description) return [];
  return [{ body: { kind: 'edit', title, description }, files: description ? { text } : {} }];
}

export async function setAllowed(context: OperationContext, params: CallParams<'allow'>): Promise<ChangeOutcome> {
  const earlier = await findRequestToChange(context, params.request);
  requirePermission(context, earlier, 'allow');
  const known = earlier.request.allowed.find(({ name }) => params.revoke && name === params.person);
  const person = known ?? (await context.findPerson(params.person));
  const allowed = !params.revoke;
  const personName = shownName((await loadNamer(context, earlier.requestIndex))(person));
  return recordChange(context, earlier, ({ name, request }) => {
    if (request.allowed.some(({ id }) => id === person.id) === allowed)
      return {
        drafts: [],
        outcome: 'unchanged',
        message: `${personName} ${allowed ? 'is already' : 'was not'} allowed to revise ${name}`,
      };
    return {
      drafts: [{ body: { kind: 'allow', person, allowed } }],
      outcome: allowed ? 'allowed' : 'revoked',
      message: `${personName} may ${allowed ? 'now' : 'no longer'} revise ${name}`,
    };
  });
}
