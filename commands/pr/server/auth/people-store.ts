import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Failure, hasErrorCode, messageOf } from '../../../../shared/errors/failure.ts';
import { Store, UnreadableStoreError } from '../../../../shared/store/store.ts';
import { log } from '../log.ts';

/** Matches a key's whole fingerprint, which is a person's id on a server. */
export const FINGERPRINT_PATTERN = /^SHA256:[A-Za-z0-9+/]{43}$/;

const Fingerprint = v.pipe(v.string(), v.regex(FINGERPRINT_PATTERN, "it is not a key's fingerprint"));

const USER_FIELDS = {
  name: v.optional(v.string()),
  admin: v.optional(v.boolean(), false),
  maintains: v.optional(v.array(v.string()), () => []),
  checks: v.optional(v.array(v.string())),
  reads: v.optional(v.array(v.string())),
  owns: v.optional(v.array(v.string())),
  /** The paths in the server's directory of the person's removed repositories, which count towards their quota. */
  removed: v.optional(v.array(v.string())),
  banned: v.optional(v.boolean(), false),
  /** Set if the key whose fingerprint is the person's id may no longer log in. */
  firstKeyRemoved: v.optional(v.boolean()),
  /** The key that the person has asked to add, and the time until which that key can confirm it. */
  pendingKey: v.optional(v.object({ key: Fingerprint, until: v.number() })),
};

/**
 * Unknown fields are kept, since a later version may have written them. Such a version writes every known field too, so
 * an unknown field beside a missing one is refused as a misspelling.
 */
const UserRecord = v.pipe(
  v.looseObject({}),
  v.check(
    (user) =>
      Object.keys(user).every((field) => field in USER_FIELDS) ||
      ['admin', 'maintains', 'banned'].every((field) => field in user),
    "a field is misspelt: they are 'name', 'admin', 'maintains' and 'banned'",
  ),
  v.looseObject(USER_FIELDS),
);

/** The name, the roles and the ban of one person. */
export type UserRecord = v.InferOutput<typeof UserRecord>;

/** The fields of a `UserRecord` that list the repositories in which the person has a role. */
export const REPOSITORY_ROLES = ['owns', 'maintains', 'checks', 'reads'] as const;

/** What a person with each of those roles is called. */
export const ROLE_NAMES = { owns: 'owner', maintains: 'maintainer', checks: 'checker', reads: 'reader' } as const;

const PeopleRecords = v.looseObject({
  users: v.pipe(
    v.custom((users) => !Array.isArray(users), 'it is a list, not an object'),
    v.record(Fingerprint, UserRecord),
  ),
  addedKeys: v.optional(v.record(Fingerprint, Fingerprint)),
  retiredNumber: v.number(),
});

/**
 * The contents of `store.json`. `users` is keyed by a person's id, which is the fingerprint of their first key, and
 * `addedKeys` gives that id for each of their other keys. `retiredNumber` is the highest number of a request in
 * a removed repository, so that those numbers are not given out again.
 */
export type PeopleRecords = v.InferOutput<typeof PeopleRecords>;

/** Reports that `store.json` cannot be read. The message may quote the file, so clients get `clientMessage`. */
export class DamagedPeopleStoreError extends Failure {
  readonly clientMessage = 'the server cannot read its list of roles and bans (store.json); its log says why';
}

/**
 * Names, roles and bans, in `store.json`. If the file is damaged or removed, the last good state stays in force. A
 * damaged file is never written to, and without a good state every read fails.
 */
export class PeopleStore {
  readonly #path: string;
  readonly #store: Store<PeopleRecords>;
  readonly #afterUpdate: (() => void) | undefined;
  #lastGood: PeopleRecords | undefined;
  #lastLogged: string | undefined;

  constructor(dir: string, lastGood?: PeopleRecords, afterUpdate?: () => void) {
    this.#afterUpdate = afterUpdate;
    this.#lastGood = lastGood;
    this.#path = join(dir, 'store.json');
    this.#store = new Store(this.#path, {
      version: 1,
      schema: PeopleRecords,
      empty: () => structuredClone(this.#lastGood) ?? { users: {}, retiredNumber: 0 },
      failClosed: true,
    });
  }

  /** Returns the current records, or the last good ones if the file is damaged. */
  async read(): Promise<PeopleRecords> {
    try {
      return await this.#rememberIfGood(this.#store.read());
    } catch (error) {
      if (!(error instanceof DamagedPeopleStoreError) || !this.#lastGood) throw error;
      this.#logOnce(`${error.message}; the last good roles and bans stay in force until it is corrected`);
      return structuredClone(this.#lastGood);
    }
  }

  /** Applies `change` to the records and stores them. Throws if the file is damaged. */
  async update(change: (records: PeopleRecords) => void): Promise<PeopleRecords> {
    const records = await this.#rememberIfGood(this.#store.update(change));
    this.#afterUpdate?.();
    return records;
  }

  /** Awaits the records and keeps them as the last good state. Turns a read error into `DamagedPeopleStoreError`. */
  async #rememberIfGood(reading: Promise<PeopleRecords>): Promise<PeopleRecords> {
    const records = await reading.catch((error) => {
      const isUnreadable = hasErrorCode(error, 'EACCES', 'EISDIR', 'EIO', 'ELOOP') && error.path === this.#path;
      if (!isUnreadable && !(error instanceof UnreadableStoreError)) throw error;
      throw new DamagedPeopleStoreError(
        isUnreadable ? `'${this.#path}' is unreadable: ${messageOf(error)}` : error.message,
        'correct it, or put back a copy; removing it would drop every role and ban',
      ).withCause(error);
    });
    if (existsSync(this.#path)) {
      this.#lastGood = structuredClone(records);
      this.#lastLogged = undefined;
    } else if (this.#lastGood) this.#logOnce(`'${this.#path}' is gone; the last good roles and bans stay in force`);
    return records;
  }

  #logOnce(message: string): void {
    if (message !== this.#lastLogged) log(message);
    this.#lastLogged = message;
  }
}
