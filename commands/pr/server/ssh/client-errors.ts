import { Failure, hintsOf } from '../../../../shared/errors/failure.ts';
import type { Person } from '../../../../shared/requests/events/event-format.ts';
import { DamagedPeopleStoreError } from '../auth/people-store.ts';

/** Returns an error's message as a client may see it: without the server's directory, and without internal details. */
export function messageForClient(error: unknown, serverDir: string): string {
  if (error instanceof DamagedPeopleStoreError) return error.clientMessage;
  return error instanceof Failure ? error.message.replaceAll(serverDir, '') : 'the server failed; its log says why';
}

/**
 * Returns the hints that a client gets with an error. A refusal for lack of rights, which always starts with "you may
 * not", also names the client's key: the server accepts any key, so ssh may have logged in with an unintended one.
 */
export function hintsForClient(error: unknown, { id, name }: Person): readonly string[] {
  if (error instanceof DamagedPeopleStoreError) return [];
  if (!(error instanceof Failure) || !error.message.startsWith('you may not ')) return hintsOf(error);
  // The name of an unregistered key is the start of its fingerprint.
  const nameSuffix = id.startsWith(name) ? '' : ` (${name})`;
  return [
    ...error.hints,
    `the server saw the key ${id}${nameSuffix}`,
    "to use another, set 'IdentityFile' and 'IdentitiesOnly yes' for this host in ~/.ssh/config",
  ];
}
