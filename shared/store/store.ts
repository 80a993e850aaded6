import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Adapter, Low } from 'lowdb';
import * as v from 'valibot';
import { Failure } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { OWNER_ONLY, readIfPresent, replaceFile } from '../files/read-write.ts';
import { FileLock, STALE_LOCK_MS } from './lock.ts';
import { refuseNewerVersion, versionOf } from './version.ts';

export interface StoreFormat<T> {
  readonly version: number;
  readonly schema: v.GenericSchema<unknown, T>;
  empty(): T;
  /** An unreadable file is an error and stays untouched. By default it is moved aside, and an empty one replaces it. */
  readonly failClosed?: boolean;
}

/** Thrown for a store that fails closed. */
export class UnreadableStore extends Failure {}

const UNREADABLE = Symbol('unreadable');

/** A small JSON file that many processes read and change. */
export class Store<T extends object> {
  readonly #path: string;
  readonly #format: StoreFormat<T>;

  constructor(path: string, format: StoreFormat<T>) {
    this.#path = path;
    this.#format = format;
  }

  /** Needs no lock, since the file is only ever replaced whole. */
  async read(): Promise<T> {
    const data = this.#parse();
    return data === UNREADABLE ? this.update(() => undefined) : (data ?? this.#format.empty());
  }

  /** Changes the data in place, with every other writer locked out from the read to the write. */
  async update(change: (data: T) => void): Promise<T> {
    mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
    const lock = await FileLock.take([this.#path], 4 * STALE_LOCK_MS);
    if (!lock) throw new Failure(`'${this.#path}' stays locked by another process`, 'try again when it has ended');
    try {
      const database = new Low(this.#adapter(lock), this.#format.empty());
      await database.read();
      await database.update(change);
      return database.data;
    } finally {
      lock.release();
    }
  }

  #adapter(lock: FileLock): Adapter<T> {
    return {
      read: async () => {
        const data = this.#parse();
        if (data !== UNREADABLE) return data ?? null;
        const aside = `${this.#path}.unreadable-${Date.now()}`;
        renameSync(this.#path, aside);
        reportWarning(`'${this.#path}' is unreadable; it is now '${aside}', and a new one takes its place`);
        return null;
      },
      write: (data) => {
        const text = `${JSON.stringify({ version: this.#format.version, ...data })}\n`;
        return replaceFile(this.#path, text, OWNER_ONLY, () => lock.assertHeld());
      },
    };
  }

  #parse(): T | undefined | typeof UNREADABLE {
    const text = readIfPresent(this.#path);
    if (text === undefined) return undefined;
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch {
      return this.#unreadable(text.trim() === '' ? 'it is empty' : 'it is not valid JSON');
    }
    const version = versionOf(json);
    if (version === undefined) return this.#unreadable('it has no version number');
    refuseNewerVersion(`'${this.#path}'`, version, this.#format.version);
    const parsed = v.safeParse(this.#format.schema, json);
    if (parsed.success) return parsed.output;
    const [issue] = parsed.issues;
    return this.#unreadable(`${v.getDotPath(issue)}: ${issue.message}`);
  }

  #unreadable(cause: string): typeof UNREADABLE {
    if (this.#format.failClosed) throw new UnreadableStore(`'${this.#path}' is unreadable: ${cause}`);
    return UNREADABLE;
  }
}
