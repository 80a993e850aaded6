import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { Person } from '../../../../shared/requests/events/event-format.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { parseFingerprintPrefix } from '../../../../shared/requests/person-names.ts';
import type { OperationContext } from '../../operations/context.ts';
import { FINGERPRINT_PATTERN, type PeopleRecords, REPOSITORY_ROLES, type UserRecord } from './people-store.ts';

/** The length to which a fingerprint is shortened. It is long enough that nobody can generate a matching key. */
const SHORT_FINGERPRINT_LENGTH = 'SHA256:'.length + 14;

/** Returns the id of the person who has this key. Events and roles are stored under that id, whichever key is used. */
export function personIdOf(records: PeopleRecords, key: string): string {
  return records.addedKeys?.[key] ?? key;
}

/** Returns the record of the person with this key, after adding an empty one to `records` if they have none. */
export function ensureUser(records: PeopleRecords, key: string): UserRecord {
  const id = personIdOf(records, key);
  records.users[id] ??= { admin: false, maintains: [], banned: false };
  return records.users[id];
}

/** Takes every role in a repository away from everybody. */
export function dropRolesIn(records: PeopleRecords, repository: string): void {
  for (const user of Object.values(records.users)) {
    for (const role of REPOSITORY_ROLES) {
      const names = user[role];
      if (names) user[role] = names.filter((name) => name !== repository);
    }
  }
}

/** Returns the id of the person who owns a repository, or undefined if it is not a personal one. */
export function ownerOf(records: PeopleRecords, repository: string): string | undefined {
  return Object.entries(records.users).find(([, { owns }]) => owns?.includes(repository))?.[0];
}

/** Makes a key an admin, and lifts its ban. */
export function grantAdmin(records: PeopleRecords, key: string): void {
  const user = ensureUser(records, key);
  user.admin = true;
  user.banned = false;
}

/** Checks whether any key is an admin. */
export function hasAdmin(records: PeopleRecords): boolean {
  return Object.values(records.users).some(({ admin }) => admin);
}

/** Returns the person with this key. A key without a registered name is named by its short fingerprint. */
export function personOf(records: PeopleRecords, key: string): Person {
  const id = personIdOf(records, key);
  return { id, name: records.users[id]?.name ?? id.slice(0, SHORT_FINGERPRINT_LENGTH) };
}

/** Returns a key's roles, and its identity in the commits that the server makes for it. */
export function actorFor(records: PeopleRecords, key: string): Pick<OperationContext, 'actor' | 'ident'> {
  const { admin, maintains, checks, reads, owns, name } = ensureUser(records, key);
  const person = personOf(records, key);
  return {
    actor: { person, isAdmin: admin, maintains, checks, reads, owns },
    ident: { name: person.name, email: `${name ?? 'anonymous'}@users.invalid` },
  };
}

/**
 * Lists the keys in the store and in the requests, once under each name that they have had. The requests count too, so
 * that names stay reserved after the store has been lost.
 */
export function listKnownPeople(records: PeopleRecords, requestIndexes: readonly RequestIndex[]): Person[] {
  const inStore = Object.keys(records.users).map((key) => personOf(records, key));
  const inRequests = requestIndexes
    .flatMap((requestIndex) => requestIndex.entries())
    .flatMap(({ summary }) => (summary ? [summary.author, ...summary.others] : []))
    .filter(({ id }) => FINGERPRINT_PATTERN.test(id));
  return [...inStore, ...inRequests];
}

/**
 * Finds the person that `text` names: by a name, a whole fingerprint, or a short one as it is shown for a key without a
 * name. Throws unless exactly one key matches.
 */
export function findPerson(records: PeopleRecords, known: readonly Person[], text: string): Person {
  if (FINGERPRINT_PATTERN.test(text)) return personOf(records, text);
  // If somebody registers a name that looks like another key's short fingerprint, both match, and the text is refused.
  const keyPrefix = parseFingerprintPrefix(text);
  const matches = known.filter(({ id, name }) =>
    text.startsWith('SHA256:')
      ? text.length >= SHORT_FINGERPRINT_LENGTH && id.startsWith(text)
      : isSameName(name, text) || (keyPrefix !== undefined && id.startsWith(keyPrefix)),
  );
  const [key, ...others] = new Set(matches.map(({ id }) => id));
  if (key === undefined)
    throw new Failure(`nobody here is called '${text}'`, "give their key's fingerprint, which 'whoami' tells them");
  if (others.length > 0)
    throw new Failure(`several keys have been called '${text}': give one of these`, key, ...others);
  return personOf(records, key);
}

/** Throws unless `key` may register `name`: the name must be valid, and no other key may ever have had it. */
export function checkNewName(known: readonly Person[], key: string, name: string): void {
  if (!/^[a-z0-9][a-z0-9._-]{0,38}$/i.test(name))
    throw new UsageError(`'${name}' cannot be a name: use up to 39 ASCII letters, digits, '.', '_' and '-'`);
  if (isSameName(name, 'git-relay') || known.some((person) => person.id !== key && isSameName(person.name, name)))
    throw new Failure(`the name '${name}' is taken`);
}

/** Compares two names of people, in which case does not matter. */
export function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
