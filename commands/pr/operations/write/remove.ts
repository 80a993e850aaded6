import { atticUpdateFor } from '../../../../shared/attic/records.ts';
import { Failure } from '../../../../shared/errors/failure.ts';
import { updateRefs } from '../../../../shared/git/refs/refs.ts';
import { logRefName, newRandomId, writeEvents } from '../../../../shared/requests/events/event-log.ts';
import { removePullHeadCache } from '../../series/commits/pull-head-cache.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { announceRemoval } from '../events/announce.ts';
import { actorMay, describeWhoMay } from '../permissions.ts';
import type { ChangeOutcome } from '../results.ts';
import { locateRequest } from '../store/find-request.ts';
import { toOverview } from '../to-results.ts';

/**
 * Removes a request by moving its logs to the attic. A log with a single event replaces them, so that the request's
 * number is never given out again.
 */
export function removeRequest(context: OperationContext, params: CallParams<'remove'>): Promise<ChangeOutcome> {
  const { actor } = context;
  return context.withWriteLock(async () => {
    const location = await locateRequest(context, params.request);
    const { requestIndex, entry, name } = location;
    if (!actorMay(actor, 'remove'))
      throw new Failure(`you may not remove ${name}: only ${describeWhoMay('remove')} may`);
    await context.countWrite(requestIndex.hub.name);
    const result = { request: toOverview(context, location), warnings: [] };
    if (params.dryRun) return { ...result, outcome: 'would-remove', message: `would remove ${name}` };

    const atticUpdates = Object.entries(entry.logs).flatMap(([writer, tip]) => {
      const ref = logRefName(entry.id, writer);
      return [atticUpdateFor(ref, tip), { ref, from: tip, to: undefined }];
    });
    const log = { id: entry.id, writer: newRandomId(), tip: undefined, clock: 0 };
    const marker = await writeEvents(requestIndex.hub, log, actor.person, [
      { body: { kind: 'removed', number: entry.number } },
    ]);
    await updateRefs(requestIndex.hub, [...atticUpdates, marker]);
    await context.afterChange(requestIndex);
    removePullHeadCache(requestIndex.hub);
    await announceRemoval(context, location, marker.newCommits);
    return { ...result, outcome: 'removed', message: `removed ${name}; the hub's attic keeps its logs` };
  });
}
