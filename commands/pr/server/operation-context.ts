import { registeredNames } from '../../../shared/requests/people.ts';
import type { OperationContext } from '../operations/context.ts';
import { actorFor, everyone, findPerson } from './auth/people.ts';
import type { Records } from './auth/people-store.ts';
import type { ServerState } from './server-state.ts';

/**
 * Builds the context for operations that a key runs on a server. The caller adds the members that depend on the
 * connection to the client: an SSH command has one, and a worker process has none.
 */
export function serverOperationContext(
  server: ServerState,
  records: Records,
  key: string,
  connection: Pick<
    OperationContext,
    'countWrite' | 'receivePatches' | 'withSeriesSlot' | 'waitToTransfer' | 'dispatch'
  >,
): OperationContext {
  const { people, repositories } = server;
  return {
    ...actorFor(records, key),
    ...connection,
    repositories,
    limits: server.settings.limits,
    scratchDir: server.scratchDir,
    notFoundHint: "'pr ls' lists the requests",
    withWriteLock: server.withWriteLock,
    afterChange: server.afterChange,
    retiredNumber: async () => (await people.read()).retiredNumber,
    async findPerson(text) {
      const current = await people.read();
      return findPerson(current, everyone(current, await repositories.loadIndexes()), text);
    },
    registeredNames: async () => registeredNames(await people.read()),
    urlOf: (requestName) => server.site.pageOf(requestName) ?? `ssh://${server.address}/${requestName}`,
  };
}
