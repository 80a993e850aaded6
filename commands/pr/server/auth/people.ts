import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { Person } from '../../../../shared/requests/events.ts';
import { keyPrefixIn } from '../../../../shared/requests/people.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import type { OperationContext } from '../../operations/context.ts';
import { FINGERPRINT, type Records, type User } from './people-store.ts';

export type { Records, User };

/** Enough of a fingerprint that nobody can make a key to match it. */
const LABEL_LENGTH = 'SHA256:'.length + 14;

/** The record of a key, which is added to `records` if it has none. */
export function userOf(records: Records, key: string): User {
  records.users[key] ??= { admin: false, maintains: [], banned: false };
  return records.users[key];
}

export function personOf(records: Records, key: string): Person {
  return { id: key, name: records.users[key]?.name ?? key.slice(0, LABEL_LENGTH) };
}

/** A key's rights, and what it is called in commits. */
export function actorFor(records: Records, key: string): Pick<OperationContext, 'actor' | 'ident'> {
  const { admin, maintains, name } = userOf(records, key);
  const person = personOf(records, key);
  return {
    actor: { person, isAdmin: admin, maintains },
    ident: { name: person.name, email: `${name ?? 'anonymous'}@users.invalid` },
  };
}

/** The keys in the store and in the requests, under each name that they have had. The requests outlive a lost store. */
export function everyone(records: Records, requestIndexes: readonly RequestIndex[]): Person[] {
  const gists = requestIndexes.flatMap((requestIndex) => requestIndex.cards().flatMap(({ gist }) => gist ?? []));
  return [
    ...Object.keys(records.users).map((key) => personOf(records, key)),
    ...gists.flatMap(({ author, others }) => [author, ...others]).filter(({ id }) => FINGERPRINT.test(id)),
  ];
}

/** Reads a name, a fingerprint, or the start of one as it is shown for a key without a name. */
export function findPerson(records: Records, known: readonly Person[], text: string): Person {
  if (FINGERPRINT.test(text)) return personOf(records, text);
  // A name that somebody registered to match another's short fingerprint finds both, and so neither.
  const start = keyPrefixIn(text);
  const matches = known.filter(({ id, name }) =>
    text.startsWith('SHA256:')
      ? text.length >= LABEL_LENGTH && id.startsWith(text)
      : sameName(name, text) || (start !== undefined && id.startsWith(start)),
  );
  const [key, ...others] = new Set(matches.map(({ id }) => id));
  if (key === undefined)
    throw new Failure(`nobody here is called '${text}'`, "give their key's fingerprint, which 'whoami' tells them");
  if (others.length > 0)
    throw new Failure(`several keys have been called '${text}': give one of these`, key, ...others);
  return personOf(records, key);
}

export function checkNewName(known: readonly Person[], key: string, name: string): void {
  if (!/^[a-z0-9][a-z0-9._-]{0,38}$/i.test(name))
    throw new UsageError(`'${name}' cannot be a name: use up to 39 ASCII letters, digits, '.', '_' and '-'`);
  if (sameName(name, 'git-relay') || known.some((person) => person.id !== key && sameName(person.name, name)))
    throw new Failure(`the name '${name}' is taken`);
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
