import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Adapter, Low } from 'lowdb';
import * as v from 'valibot';
import { Failure } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { OWNER_ONLY, readIfPresent, replaceFile } from '../files/read-write.ts';
import { FileLock, STALE_LOCK_MS } from './lock.ts';
import { refuseNewerVersion, versionOf } from './version.ts';

/** Describes the content of a `Store`. */
export interface StoreFormat<T> {
  /** The format version that this release writes. A file with a later version is refused. */
  readonly version: number;
  readonly schema: v.GenericSchema<unknown, T>;
  /** Returns the data of a store whose file does not exist yet. */
  empty(): T;
  /**
   * Makes an unreadable file an error, and leaves it untouched. By default it is renamed, and the store starts empty.
   */
  readonly failClosed?: boolean;
}

/** Thrown when the file of a store with `failClosed` is empty, is not JSON or does not match its schema. */
export class UnreadableStoreError extends Failure {}

const LOCK_TIMEOUT_MS = 4 * STALE_LOCK_MS;
const UNREADABLE = Symbol('unreadable');

/** A small, versioned JSON file that several processes can safely read and update. */
export class Store<T extends object> {
  readonly #path: string;
  readonly #format: StoreFormat<T>;

  constructor(path: string, format: StoreFormat<T>) {
    this.#path = path;
    this.#format = format;
  }

  /** Returns the data. Reading needs no lock, since the file is always replaced atomically. */
  async read(): Promise<T> {
    const data = this.#readFile();
    // An update that changes nothing replaces an unreadable file, under the lock.
    if (data === UNREADABLE) return this.update(() => undefined);
    return data ?? this.#format.empty();
  }

  /** Reads the data, lets `change` modify it in place, writes it and returns it. The file is locked throughout. */
  async update(change: (data: T) => void): Promise<T> {
    mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
    const lock = await FileLock.take([this.#path], LOCK_TIMEOUT_MS);
    if (!lock) throw new Failure(`'${this.#path}' is still locked by another process`, 'try again when it has ended');
    try {
      const database = new Low(this.#createAdapter(lock), this.#format.empty());
      await database.read();
      await database.update(change);
      return database.data;
    } finally {
      lock.release();
    }
  }

  /**
   * Returns the adapter through which lowdb reads and writes the file. lowdb's own file adapters do not flush, and
   * reset the file's mode on each write.
   */
  #createAdapter(lock: FileLock): Adapter<T> {
    return {
      read: async () => {
        const data = this.#readFile();
        if (data !== UNREADABLE) return data ?? null;
        this.#moveAside();
        return null;
      },
      write: (data) => {
        const text = `${JSON.stringify({ version: this.#format.version, ...data })}\n`;
        return replaceFile(this.#path, text, OWNER_ONLY, () => lock.assertHeld());
      },
    };
  }

  /** Renames an unreadable file, so that the user can still recover its content. */
  #moveAside(): void {
    const newPath = `${this.#path}.unreadable-${Date.now()}`;
    renameSync(this.#path, newPath);
    reportWarning(`'${this.#path}' is unreadable; moved it to '${newPath}' and started a new one`);
  }

  /** Reads and validates the file. Returns undefined if it does not exist. */
  #readFile(): T | undefined | typeof UNREADABLE {
    const text = readIfPresent(this.#path);
    if (text === undefined) return undefined;
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch {
      return this.#unreadableOrThrow(text.trim() === '' ? 'it is empty' : 'it is not valid JSON');
    }
    const version = versionOf(json);
    if (version === undefined) return this.#unreadableOrThrow('it has no version number');
    refuseNewerVersion(`'${this.#path}'`, version, this.#format.version);
    const parsed = v.safeParse(this.#format.schema, json);
    if (parsed.success) return parsed.output;
    const [issue] = parsed.issues;
    return this.#unreadableOrThrow(`${v.getDotPath(issue)}: ${issue.message}`);
  }

  #unreadableOrThrow(reason: string): typeof UNREADABLE {
    if (this.#format.failClosed) throw new UnreadableStoreError(`'${this.#path}' is unreadable: ${reason}`);
    return UNREADABLE;
  }
}
