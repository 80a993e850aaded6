import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { digest } from '../../../shared/text/hash.ts';
import { isInside, type OutputFolder } from './folder.ts';
import { type Entry, Ledger, UNKNOWN } from './ledger.ts';

export type Content = string | Buffer;

/** What a build has done so far. */
export interface Tally {
  written: number;
  removed: number;
  /** Files that are not as we wrote them, and that we have therefore left alone. */
  readonly foreign: string[];
}

/** Looks up a fact that a page depends on, for pages that find out which only while they are being made. */
export type Lookup<Answer> = (need: string) => Answer;

/** The lock is kept alive by a timer, which has to get its turn. */
const TURN_MS = 200;

/** The files of one repository, or those at the top. Whatever a build neither keeps nor writes goes at its end. */
export class Part {
  /** Its own folder within the state. */
  readonly home: string;
  readonly #folder: OutputFolder;
  readonly #ledger: Ledger;
  readonly #tally: Tally;
  readonly #edition: string;
  readonly #stale: Set<string>;
  #byFolder: Map<string, string[]> | undefined;
  #lastTurn = Date.now();

  /** `edition` stands for what every page depends on. */
  constructor(folder: OutputFolder, home: string, edition: string, tally: Tally) {
    this.home = home;
    this.#folder = folder;
    this.#ledger = new Ledger(folder, home);
    this.#tally = tally;
    this.#edition = digest(edition, 16);
    this.#stale = new Set(this.#ledger.paths());
  }

  keyOf(inputs: unknown): string {
    return digest(this.#edition + JSON.stringify(inputs), 16);
  }

  /** Keeps the file if it is there, and was made from the same inputs. */
  keep(path: string, key: string): boolean {
    if (!this.#ledger.has(path, key) || !this.#isThere(path)) return false;
    this.#stale.delete(path);
    return true;
  }

  /** As `keep`, for a file that vouches for all the others in its folder, and for a note if there is one. */
  keepWithFolder(path: string, key: string, note: string): boolean {
    if (!this.#ledger.has(path, key)) return false;
    if (!this.#byFolder) {
      this.#byFolder = new Map();
      for (const known of this.#ledger.paths())
        this.#byFolder.get(dirname(known))?.push(known) ?? this.#byFolder.set(dirname(known), [known]);
    }
    const paths = (this.#byFolder.get(dirname(path)) ?? []).concat(this.#stale.has(note) ? note : []);
    if (!paths.every((one) => !this.#ledger.has(one, '') && this.#isThere(one))) return false;
    for (const one of paths) this.#stale.delete(one);
    return true;
  }

  /** Makes a file, unless it is there and was made from the same inputs. Returns its key. */
  async file(path: string, inputs: unknown, make: () => Content | Promise<Content>): Promise<string> {
    const key = this.keyOf(inputs);
    if (!this.keep(path, key)) await this.write(path, key, await make());
    return key;
  }

  /** The key that a file would have now, going by what it looked up when it was last made. */
  trackedKey(path: string, inputs: unknown, lookup: Lookup<unknown>): string {
    return this.keyOf([inputs, listIn(this.#ledger.get(path)?.needs).map((need) => lookup(need))]);
  }

  /** Makes a file, and notes what it looks up on the way. Returns its key. */
  async writeTracked<Answer>(
    path: string,
    inputs: unknown,
    lookup: Lookup<Answer>,
    make: (lookup: Lookup<Answer>) => Promise<Content>,
  ): Promise<string> {
    const asked = new Set<string>();
    const content = await make((need) => {
      asked.add(need);
      return lookup(need);
    });
    const needs = [...asked].sort();
    const key = this.keyOf([inputs, needs.map((need) => lookup(need))]);
    await this.write(path, key, content, needs.length > 0 ? JSON.stringify(needs) : '');
    return key;
  }

  async write(path: string, key: string, content: Content, needs = ''): Promise<void> {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const hash = hashOf(bytes);
    this.#stale.delete(path);
    const known = this.#ledger.get(path);
    const found = this.#folder.enter(dirname(path), true) ? this.#inspect(path) : 'other';
    const isNote = path.startsWith(this.home) && found !== 'other';
    if (found === hash || found === 'none' || isNote || isOurs(known, found) || this.#supersede(path, found)) {
      if (found !== hash) {
        this.#ledger.announce(path, hash);
        this.#folder.replace(path, bytes);
        if (!isNote) this.#tally.written++;
      }
      this.#ledger.set(path, { key, size: bytes.length, hashes: hash, needs });
    } else {
      this.#ledger.set(path, { ...UNKNOWN, hashes: known?.hashes ?? '' });
      this.#tally.foreign.push(path);
    }
    await this.#breathe();
  }

  read(path: string): string {
    return this.#folder.read(path)?.toString() ?? '';
  }

  /** Removes what is no longer wanted. */
  async finish(): Promise<void> {
    for (const path of this.#stale) {
      const [found, known] = [isInside(path) ? this.#inspect(path) : 'none', this.#ledger.get(path)];
      if (isOurs(known, found)) {
        this.#folder.remove(path);
        if (!path.startsWith(this.home)) this.#tally.removed++;
      } else if (known?.hashes && found !== 'none') this.#tally.foreign.push(path);
      this.#ledger.delete(path);
      await this.#breathe();
    }
    this.#ledger.save();
  }

  /** After a failure, the journal tells the next build what this one has touched. */
  close(): void {
    this.#ledger.close();
  }

  #isThere(path: string): boolean {
    if (!this.#stale.has(path)) return true;
    return this.#ledger.predatesBoot
      ? this.#folder.stat(path)?.size === this.#ledger.get(path)?.size
      : this.#folder.had(path);
  }

  /** The hash of what is at a path; `none`, or `other` for a link or a folder. */
  #inspect(path: string): string {
    if (!this.#folder.stat(path)) return 'none';
    const bytes = this.#folder.read(path);
    return bytes ? hashOf(bytes) : 'other';
  }

  /** Where letter case does not count, what is in the way may be our own page under its earlier spelling. */
  #supersede(path: string, found: string): boolean {
    const earlier = [...this.#stale].find(
      (one) => one.toLowerCase() === path.toLowerCase() && isOurs(this.#ledger.get(one), found),
    );
    if (earlier === undefined || this.#folder.stat(earlier)?.ino !== this.#folder.stat(path)?.ino) return false;
    this.#stale.delete(earlier);
    this.#ledger.delete(earlier);
    return true;
  }

  async #breathe(): Promise<void> {
    if (Date.now() - this.#lastTurn < TURN_MS) return;
    await nextTurn();
    this.#lastTurn = Date.now();
  }
}

/** Pages are not flushed, so a power cut can leave one of ours empty. */
function isOurs(entry: Entry | undefined, hash: string): boolean {
  return Boolean(entry?.hashes) && (entry?.hashes.includes(hash) || hash === hashOf(Buffer.alloc(0)));
}

function hashOf(bytes: Buffer): string {
  return digest(bytes, 24);
}

function listIn(json: string | undefined): string[] {
  try {
    return json ? Array.from(JSON.parse(json), String) : [];
  } catch {
    return [];
  }
}
