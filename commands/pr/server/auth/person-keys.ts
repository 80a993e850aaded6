import { Failure } from '../../../../shared/errors/failure.ts';
import { ensureUser } from './people.ts';
import { type PeopleRecords, REPOSITORY_ROLES } from './people-store.ts';

// Adds and removes a person's keys. Adding takes two logins: the person names the new key, and that key names them.

/** How long a new key has to confirm that it belongs to a person. */
const CONFIRMATION_MS = 3_600_000;
const MAX_KEYS = 20;

/** Returns the keys with which a person can log in. */
export function keysOf(records: PeopleRecords, id: string): string[] {
  const added = Object.entries(records.addedKeys ?? {}).flatMap(([key, owner]) => (owner === id ? [key] : []));
  return records.users[id]?.firstKeyRemoved ? added : [id, ...added];
}

/** Records that a person wants to add a key, in place of any earlier one that has not confirmed. */
export function proposeKey(records: PeopleRecords, id: string, key: string, now: number): void {
  const keys = keysOf(records, id);
  if (keys.includes(key)) throw new Failure(`${key} is one of your keys already`);
  if (keys.length >= MAX_KEYS) throw new Failure(`you have ${MAX_KEYS} keys already`, "remove one with 'key rm'");
  const user = ensureUser(records, id);
  if (key === id) throw new Failure('your first key cannot be added again once it has been removed', 'make a new key');
  user.pendingKey = { key, until: now + CONFIRMATION_MS };
}

/**
 * Makes `key` a key of the person `id`, who must have proposed it. A key that has acted in a request is refused: its
 * events keep its own id, so the person could then approve their own request, or have two verdicts.
 */
export function confirmKey(records: PeopleRecords, id: string, key: string, isInRequests: boolean, now: number): void {
  const user = records.users[id];
  if (user?.pendingKey?.key !== key || user.pendingKey.until < now || user.banned)
    throw new Failure(
      'that person has not asked to add this key in the last hour',
      `with a key that they have already, run 'key add ${key}'`,
    );
  if (isInRequests || hasOwnIdentity(records, key))
    throw new Failure(
      'this key has a name, a role, other keys or a part in a request, so it is a person of its own',
      'make a new key, and add that',
    );
  delete records.users[key];
  user.pendingKey = undefined;
  records.addedKeys = { ...records.addedKeys, [key]: id };
}

/** Removes one of a person's keys. Their id stays, even if it is that key's fingerprint. */
export function removeKey(records: PeopleRecords, id: string, key: string): void {
  const keys = keysOf(records, id);
  if (!keys.includes(key)) throw new Failure(`${key} is not one of the keys`, "'key ls' lists them");
  if (keys.length === 1) throw new Failure('the last key cannot be removed', "first add another with 'key add'");
  const user = ensureUser(records, id);
  // Whoever has the removed key may have proposed another.
  user.pendingKey = undefined;
  if (key === id) user.firstKeyRemoved = true;
  else delete records.addedKeys?.[key];
}

function hasOwnIdentity(records: PeopleRecords, key: string): boolean {
  if (Object.entries(records.addedKeys ?? {}).some((pair) => pair.includes(key))) return true;
  const user = records.users[key];
  if (!user) return false;
  return user.name !== undefined || user.admin || user.banned || REPOSITORY_ROLES.some((role) => user[role]?.length);
}
