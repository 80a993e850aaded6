import { posix } from 'node:path';
import { registeredNamesOf } from '../../../shared/requests/person-names.ts';
import { readRules } from '../../../shared/requests/rules.ts';
import type { OperationContext } from '../operations/context.ts';
import { repositoriesFor } from '../operations/store/repositories.ts';
import { actorFor, findPerson, listKnownPeople } from './auth/people.ts';
import type { PeopleRecords } from './auth/people-store.ts';
import type { ServerState } from './server-state.ts';

/**
 * Builds the context for operations that a key runs on a server. The caller adds the members that depend on the
 * connection to the client: an SSH command has one, and a worker process has none.
 */
export function serverOperationContext(
  server: ServerState,
  records: PeopleRecords,
  key: string,
  connection: Pick<
    OperationContext,
    'countWrite' | 'receivePatches' | 'withSeriesSlot' | 'waitToTransfer' | 'dispatch'
  >,
): OperationContext {
  const { people, repositories } = server;
  const { actor, ident } = actorFor(records, key);
  return {
    actor,
    ident,
    ...connection,
    repositories,
    limits: server.settings.limits,
    scratchDir: server.scratchDir,
    notFoundHint: "'pr ls' lists the requests",
    withWriteLock: server.withWriteLock,
    afterChange: server.afterChange,
    // The global git config of the server's user is not about the repositories that the server has.
    rulesOf: ({ ownConfig }) => readRules(ownConfig),
    eventCommand() {
      const { event, timeout } = server.settings.hooks;
      return event === undefined ? undefined : { command: event, timeoutMs: timeout, dir: server.dir };
    },
    retiredNumber: async () => (await people.read()).retiredNumber,
    async findPerson(text) {
      const current = await people.read();
      return findPerson(current, listKnownPeople(current, await repositoriesFor({ actor, repositories })), text);
    },
    registeredNames: async () => registeredNamesOf(await people.read()),
    urlOf(requestName) {
      const pageUrl = server.site.requestPageUrl(requestName);
      const hasPage = pageUrl !== undefined && !repositories.isPrivate(posix.dirname(requestName));
      return hasPage ? pageUrl : `ssh://${server.address}/${requestName}`;
    },
  };
}
