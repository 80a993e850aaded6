import { add } from './add.ts';
import type { Call, Params, Result } from './calls.ts';
import { candidates } from './candidates.ts';
import { create } from './create.ts';
import { diff } from './diff.ts';
import { allow, comment, edit } from './discuss.ts';
import { list, repositories } from './list.ts';
import { merge } from './merge.ts';
import { resolve } from './remarks.ts';
import { remove } from './remove.ts';
import type { Outcome } from './results.ts';
import { namerOf, type Session } from './session.ts';
import { show } from './show.ts';
import { setStatus } from './status.ts';

const OPERATIONS: { [C in Call]: (session: Session, params: Params<C>) => Promise<Result<C>> } = {
  ...{ repositories, list, show, diff, create, add, comment, edit, merge, allow, remove },
  candidates,
  resolve,
  status: setStatus,
  import: async (session, params) => (await import('./import/import.ts')).importThread(session, params),
};

/** The one way in, for a local hub and for the server alike. */
export async function perform<C extends Call>(session: Session, call: C, params: Params<C>): Promise<Result<C>> {
  const run = (within: Session): Promise<Result<C>> => OPERATIONS[call](within, params);
  const result = await (session.supervise ? session.supervise(call, params, run) : run(session));
  if ('outcome' in result) {
    const { request } = result as Outcome;
    const [catalog] = await session.desk.catalogs(request.repository);
    if (catalog) request.author = (await namerOf(session.desk, catalog))(request.author);
  }
  return result;
}
