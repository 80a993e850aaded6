import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Failure, hasCode, messageOf } from '../../../../shared/errors/failure.ts';
import { Store, UnreadableStore } from '../../../../shared/store/store.ts';
import { log } from '../log.ts';

export const FINGERPRINT = /^SHA256:[A-Za-z0-9+/]{43}$/;

const USER_FIELDS = {
  name: v.optional(v.string()),
  admin: v.optional(v.boolean(), false),
  maintains: v.optional(v.array(v.string()), () => []),
  banned: v.optional(v.boolean(), false),
};

/** Unknown fields are kept for later versions, which write every known one. Beside a missing one, it is a misspelling. */
const User = v.pipe(
  v.looseObject({}),
  v.check(
    (user) =>
      Object.keys(user).every((field) => field in USER_FIELDS) ||
      ['admin', 'maintains', 'banned'].every((field) => field in user),
    "a field is misspelt: they are 'name', 'admin', 'maintains' and 'banned'",
  ),
  v.looseObject(USER_FIELDS),
);
export type User = v.InferOutput<typeof User>;

/** `retiredNumber` keeps the numbers of a removed repository's requests from being given out again. */
const Records = v.looseObject({
  users: v.pipe(
    v.custom((users) => !Array.isArray(users), 'it is a list, not an object'),
    v.record(v.pipe(v.string(), v.regex(FINGERPRINT, "it is not a key's fingerprint")), User),
  ),
  retiredNumber: v.number(),
});
export type Records = v.InferOutput<typeof Records>;

/** The file cannot be read. The message is for the server's owner, and may quote the file. */
export class DamagedStore extends Failure {
  readonly forClients = 'the server cannot read its list of roles and bans (store.json); its log says why';
}

/**
 * Names, roles and bans, in `store.json`. If the file is damaged or removed, the last good state stays in force. A
 * damaged file is never written to, and without a good state every read fails.
 */
export class PeopleStore {
  readonly #path: string;
  readonly #store: Store<Records>;
  #lastGood: Records | undefined;
  #lastLogged: string | undefined;

  constructor(dir: string, lastGood?: Records) {
    this.#lastGood = lastGood;
    this.#path = join(dir, 'store.json');
    this.#store = new Store(this.#path, {
      version: 1,
      schema: Records,
      empty: () => structuredClone(this.#lastGood) ?? { users: {}, retiredNumber: 0 },
      failClosed: true,
    });
  }

  async read(): Promise<Records> {
    try {
      return await this.#remember(this.#store.read());
    } catch (error) {
      if (!(error instanceof DamagedStore) || !this.#lastGood) throw error;
      this.#logOnce(`${error.message}; the last good roles and bans stay in force until it is corrected`);
      return structuredClone(this.#lastGood);
    }
  }

  update(change: (records: Records) => void): Promise<Records> {
    return this.#remember(this.#store.update(change));
  }

  async #remember(reading: Promise<Records>): Promise<Records> {
    const records = await reading.catch((error) => {
      const isUnreadable = hasCode(error, 'EACCES', 'EISDIR', 'EIO', 'ELOOP') && error.path === this.#path;
      if (!isUnreadable && !(error instanceof UnreadableStore)) throw error;
      throw new DamagedStore(
        isUnreadable ? `'${this.#path}' is unreadable: ${messageOf(error)}` : error.message,
        'correct it, or put back a copy; removing it would drop every role and ban',
      );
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
