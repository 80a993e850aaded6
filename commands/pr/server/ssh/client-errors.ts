import { Failure, hintsOf } from '../../../../shared/errors/failure.ts';
import type { Person } from '../../../../shared/requests/events.ts';
import { DamagedStore } from '../auth/people-store.ts';

/** What a client may be told of an error. */
export function messageForClient(error: unknown, dir: string): string {
  if (error instanceof DamagedStore) return error.forClients;
  return error instanceof Failure ? error.message.replaceAll(dir, '') : 'the server failed; its log says why';
}

/**
 * The hints that a client gets with an error. A refusal for lack of rights, which always starts with "you may not",
 * also names the key: the server takes any key, so ssh logs in with the first one that it has.
 */
export function hintsForClient(error: unknown, { id, name }: Person): readonly string[] {
  if (error instanceof DamagedStore) return [];
  if (!(error instanceof Failure) || !error.message.startsWith('you may not ')) return hintsOf(error);
  return [
    ...error.hints,
    `the server saw the key ${id}${id.startsWith(name) ? '' : ` (${name})`}`,
    "to use another, set 'IdentityFile' and 'IdentitiesOnly yes' for this host in ~/.ssh/config",
  ];
}
