import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { readBlobs } from '../../../shared/git/bytes.ts';
import type { Draft } from '../../../shared/requests/log.ts';
import { shownName } from '../../../shared/requests/people.ts';
import type { Params } from './calls.ts';
import { demand, type Found } from './find.ts';
import { checkedText, checkedTitle, findToChange, record } from './record.ts';
import type { Outcome } from './results.ts';
import { namerOf, type Session } from './session.ts';

export async function comment(session: Session, params: Params<'comment'>): Promise<Outcome> {
  const { edit } = params;
  const files = { text: commentText(session, params.text) };
  return record(session, await findToChange(session, params.request), ({ name, request }) => {
    if (edit === undefined)
      return { drafts: [{ body: { kind: 'comment' }, files }], outcome: 'commented', message: `commented on ${name}` };
    const { id, by } = request.comments.find(({ event }) => event.id === edit)?.event ?? {};
    if (!id) throw new Failure(`${name} has no comment '${edit}'`, `'pr show ${name}' gives each comment's id`);
    if (by?.id !== session.actor.person.id) throw new Failure(`you may not edit comment ${id}: only its author may`);
    return {
      drafts: [{ body: { kind: 'comment-edit', comment: id }, files }],
      outcome: 'edited',
      message: `edited a comment on ${name}`,
      comment: id,
    };
  });
}

export function commentText(session: Session, text: string): Buffer {
  const bytes = checkedText(session, text);
  if (bytes.length === 0) throw new Failure('the comment is empty');
  return bytes;
}

export async function edit(session: Session, params: Params<'edit'>): Promise<Outcome> {
  const wanted = params.title === undefined ? undefined : checkedTitle(params.title);
  const text = params.description === undefined ? undefined : checkedText(session, params.description);
  if (wanted === undefined && !text) throw new UsageError('give a new title or description');
  return record(session, await findToChange(session, params.request), async (found) => {
    demand(session, found, 'edit');
    const drafts = await editsTo(found, wanted, text);
    if (drafts.length > 0) return { drafts, outcome: 'edited', message: `edited ${found.name}` };
    const same = [wanted !== undefined && 'title', text && 'description'].filter(Boolean).join(' and ');
    return { drafts, outcome: 'unchanged', message: `${found.name} has that ${same} already` };
  });
}

/** The event for whichever of the two is new, if either is. */
export async function editsTo(
  { catalog, request }: Found,
  wanted: string | undefined,
  text: Buffer | undefined,
): Promise<Draft[]> {
  const title = wanted === request.title ? undefined : wanted;
  const [before] = text ? await readBlobs(catalog.hub, [`${request.description}:text`]) : [];
  const description = text !== undefined && before?.equals(text) !== true;
  if (title === undefined && !description) return [];
  return [{ body: { kind: 'edit', title, description }, files: description ? { text } : {} }];
}

export async function allow(session: Session, params: Params<'allow'>): Promise<Outcome> {
  const earlier = await findToChange(session, params.request);
  demand(session, earlier, 'allow');
  const known = earlier.request.allowed.find(({ name }) => params.revoke && name === params.person);
  const person = known ?? (await session.desk.findPerson(params.person));
  const allowed = !params.revoke;
  const shown = shownName((await namerOf(session.desk, earlier.catalog))(person));
  return record(session, earlier, ({ name, request }) => {
    if (request.allowed.some(({ id }) => id === person.id) === allowed)
      return {
        drafts: [],
        outcome: 'unchanged',
        message: `${shown} ${allowed ? 'is already' : 'was not'} allowed to revise ${name}`,
      };
    return {
      drafts: [{ body: { kind: 'allow', person, allowed } }],
      outcome: allowed ? 'allowed' : 'revoked',
      message: `${shown} may ${allowed ? 'now' : 'no longer'} revise ${name}`,
    };
  });
}
