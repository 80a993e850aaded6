import { retire } from '../../../shared/attic/records.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { updateRefs } from '../../../shared/git/refs.ts';
import { appendTo, logRef, newId } from '../../../shared/requests/log.ts';
import { dropHeadCache } from '../series/head-cache.ts';
import type { Params } from './calls.ts';
import { locate } from './find.ts';
import { may, roleOf, whoMay } from './permissions.ts';
import type { Outcome } from './results.ts';
import type { Session } from './session.ts';
import { summaryOf } from './views.ts';

/** Its logs go to the attic. A log of one event takes their place, so that its number is never given out again. */
export function remove(session: Session, params: Params<'remove'>): Promise<Outcome> {
  const { desk, actor } = session;
  return desk.exclusively(async () => {
    const located = await locate(desk, params.request);
    const { catalog, card, name } = located;
    if (!may(roleOf(actor), 'remove')) throw new Failure(`you may not remove ${name}: only ${whoMay('remove')} may`);
    await session.spend(catalog.hub.name);
    const answer = { request: summaryOf(desk, located), warnings: [] };
    if (params.dryRun) return { ...answer, outcome: 'would-remove', message: `would remove ${name}` };

    const retired = Object.entries(card.logs).flatMap(([writer, tip]) => {
      const ref = logRef(card.id, writer);
      return [retire(ref, tip), { ref, from: tip, to: undefined }];
    });
    const log = { id: card.id, writer: newId(), tip: undefined, clock: 0 };
    const marker = await appendTo(catalog.hub, log, actor.person, [{ body: { kind: 'removed', number: card.number } }]);
    await updateRefs(catalog.hub, [...retired, marker]);
    desk.changed(catalog);
    dropHeadCache(catalog.hub);
    return { ...answer, outcome: 'removed', message: `removed ${name}; the hub's attic keeps its logs` };
  });
}
