import { Failure } from '../../../shared/errors/failure.ts';
import type { Draft } from '../../../shared/requests/log.ts';
import type { Params } from './calls.ts';
import { commentText } from './discuss.ts';
import { branchTip, demand, demandCurrent } from './find.ts';
import { findToChange, record } from './record.ts';
import { listed, remarksOf } from './remarks.ts';
import type { Outcome } from './results.ts';
import type { Session } from './session.ts';

export const ACTION_FOR = { open: 'reopen', accepted: 'accept', closed: 'close' } as const;

export async function setStatus(session: Session, params: Params<'status'>): Promise<Outcome> {
  const { status } = params;
  const text = params.comment === undefined ? undefined : commentText(session, params.comment);
  const earlier = await findToChange(session, params.request);
  demand(session, earlier, ACTION_FOR[status]);
  const remarks = status === 'accepted' ? (await remarksOf(session, earlier)).open : [];
  return record(session, earlier, async (found) => {
    const { name, request, catalog } = found;
    demand(session, found, ACTION_FOR[status]);
    demandCurrent(found, params.revision);
    const drafts: Draft[] = text ? [{ body: { kind: 'comment' }, files: { text } }] : [];
    if (request.status === status) {
      const message = `${name} is ${status} already${text ? '; added the comment' : ''}`;
      return { drafts, outcome: text ? 'commented' : 'unchanged', message };
    }
    if (request.status === 'accepted' && status === 'closed')
      throw new Failure(`${name} is accepted`, `to close it all the same, run 'pr reopen ${name}' first`);
    // Once it is reopened, patches that landed before must not get it accepted again.
    const tip = status === 'open' ? await branchTip(catalog, request.target) : undefined;
    const revision = status === 'accepted' ? request.revisions.at(-1)?.event.id : undefined;
    const outcome = status === 'open' ? 'reopened' : status;
    return {
      drafts: [...drafts, { body: { kind: 'status', status, tip, revision } }],
      outcome,
      message: `${outcome} ${name}`,
      warnings: listed(remarks).map((remark) => `a remark is still open: ${remark}`),
    };
  });
}
