import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { shortHash } from '../../../shared/text/hash.ts';
import { groupBy } from '../collections.ts';
import { type CacheKey, Deferred, type DeferredLoad, type FileTask } from './deferred.ts';
import { hashFile } from './hash-file.ts';
import { BuildManifest, incompleteKey, type ManifestEntry, NO_KEY, parseIncompleteKey } from './manifest.ts';
import { isSitePath, type OutputFolder } from './output-folder.ts';

/** What a build has done so far. The files of the state folder are not counted. */
export interface BuildTotals {
  written: number;
  removed: number;
  /** The files that somebody else has written or edited, and that the build has therefore left alone. */
  readonly foreignPaths: string[];
}

/** What a `PageCache` works on, and where it reports. */
export interface PageCacheOptions {
  readonly output: OutputFolder;
  /** The folder that holds this cache's manifest and state files. */
  readonly stateFolder: string;
  /** A JSON value that every file depends on. When it changes, all files are made again. */
  readonly commonKey: unknown;
  readonly totals: BuildTotals;
  /** How many builds may try to complete a file from the same data. After that it is kept as it is. */
  readonly maxAttempts: number;
  warn(message: string): void;
}

type FileContent = string | Buffer;

/** What `#hashOnDisk` returns in place of a hash. */
const MISSING = 'missing';
const NOT_A_FILE = 'not a file';

const CONTENT_HASH_LENGTH = 24;

/** A timer keeps the build lock alive, so the event loop has to run this often. */
const YIELD_INTERVAL_MS = 200;

/**
 * Writes the files of one repository, or those at the top level of the site, and skips the ones that are up to date.
 * A build calls `file` for every file that should exist, and then `finish`, which removes all others.
 */
export class PageCache {
  readonly stateFolder: string;
  readonly #output: OutputFolder;
  readonly #manifest: BuildManifest;
  readonly #totals: BuildTotals;
  readonly #warn: (message: string) => void;
  readonly #commonKey: string;
  readonly #maxAttempts: number;
  /** The files of earlier builds that this build has neither kept nor written so far. */
  readonly #unvisited: Set<string>;
  #pathsByFolder: Map<string, string[]> | undefined;
  /** Saves hashing where many files in a row have the same key, as the pages of commits do. */
  #lastKey = { json: '', hash: '' };
  #lastYield = Date.now();

  constructor({ output, stateFolder, commonKey, totals, maxAttempts, warn }: PageCacheOptions) {
    this.#maxAttempts = maxAttempts;
    this.stateFolder = stateFolder;
    this.#output = output;
    this.#manifest = new BuildManifest(output, stateFolder);
    this.#totals = totals;
    this.#warn = warn;
    this.#commonKey = shortHash(JSON.stringify(commonKey), 16);
    this.#unvisited = new Set(this.#manifest.paths());
  }

  /**
   * Renders and writes a file, unless it exists and was made from the same data. `data` is a JSON value, or
   * `deferred(...)`. Returns a hash that changes whenever the file does, for the keys of files that depend on this one.
   */
  async file<Data>(
    path: string,
    data: Data | Deferred<Data>,
    render: (data: Data, task: FileTask) => FileContent | Promise<FileContent>,
  ): Promise<string> {
    const source: DeferredLoad<Data, unknown> =
      data instanceof Deferred ? data.source : { key: data, load: () => data };
    const expectedKey = this.#expectedKey(path, source);
    if (this.#keepWithKey(path, expectedKey, source.relatedPaths)) return this.#storedKey(path);

    const lookedUp = new Set<string>();
    const warnings = new Set<string>();
    const task: FileTask = {
      lookup: (name) => {
        lookedUp.add(name);
        return source.lookup?.(name);
      },
      markIncomplete: (warning) => warnings.add(warning),
    };
    const content = await render(await source.load(task), task);

    for (const warning of warnings) this.#warn(warning);
    const lookups = [...lookedUp].sort();
    const dataKey = this.#hashKey(source, lookups);
    const key = warnings.size > 0 ? incompleteKey(dataKey, this.#attemptsSoFar(path, dataKey) + 1) : dataKey;
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const entry = {
      key,
      size: bytes.length,
      hashes: hashContent(bytes),
      lookups: lookups.length > 0 ? JSON.stringify(lookups) : '',
    };
    this.#write(path, entry, () => this.#output.writeAtomically(path, bytes));
    await this.#yieldIfDue();
    return key;
  }

  /**
   * Does the first half of `file`: keeps the file and returns true if it is up to date. A caller that loads the data of
   * many files in one batch finds out this way which files to pass to `file`.
   */
  keepIfCurrent(path: string, cacheKey: CacheKey): boolean {
    return this.#keepWithKey(path, this.#expectedKey(path, cacheKey), cacheKey.relatedPaths);
  }

  /** Does the second half of `file` for a large file that git has written in the work folder. Returns its SHA-256. */
  moveIn(path: string, key: unknown, file: string): string {
    const hash = hashFile(file);
    const entry = {
      key: this.#hashKey({ key }, []),
      size: statSync(file).size,
      hashes: hash.slice(0, CONTENT_HASH_LENGTH),
      lookups: '',
    };
    this.#write(path, entry, () => this.#output.moveIn(path, file));
    return hash;
  }

  /** Returns the size of a file that this build has kept or written. */
  sizeOf(path: string): number {
    return this.#manifest.get(path)?.size ?? 0;
  }

  /** Checks whether this build or an earlier one has written a file, under exactly this spelling. */
  hasWritten(path: string): boolean {
    return this.#manifest.get(path) !== undefined;
  }

  /** Checks whether anything is at a path, whoever wrote it. */
  exists(path: string): boolean {
    return this.#output.stat(path) !== undefined;
  }

  /** Reports the files in a folder that no build knows of, such as those from before the state folder was lost. */
  reportUnlisted(folder: string): void {
    const paths = this.#output.list(folder.slice(0, -1)).map((name) => folder + name);
    this.#totals.foreignPaths.push(...paths.filter((path) => !this.#manifest.get(path)));
  }

  /** Takes back the files under a folder that this build has kept or written, so that they are removed. */
  discard(folder: string): void {
    for (const path of this.#manifest.paths()) if (path.startsWith(folder)) this.#unvisited.add(path);
  }

  /** Returns the paths of the files that earlier builds wrote directly in a folder, which ends with a slash. */
  pathsIn(folder: string): readonly string[] {
    this.#pathsByFolder ??= groupBy(this.#manifest.paths(), (path) => `${dirname(path)}/`);
    return this.#pathsByFolder.get(folder) ?? [];
  }

  /** Returns the paths of the files that builds have written anywhere under these folders. */
  pathsUnder(folders: readonly string[]): string[] {
    return [...this.#manifest.paths()].filter((path) => folders.some((folder) => path.startsWith(folder)));
  }

  /** Returns the text of a file, or the empty string if there is none. */
  read(path: string): string {
    return this.#output.read(path)?.toString() ?? '';
  }

  /** Removes the files that this build has neither kept nor written, and saves the manifest. */
  async finish(): Promise<void> {
    await this.removeUnvisited('');
    this.#manifest.save();
  }

  /** Removes the files under a folder that this build has neither kept nor written. */
  async removeUnvisited(folder: string): Promise<void> {
    for (const path of this.#unvisited) {
      if (!path.startsWith(folder)) continue;
      this.#unvisited.delete(path);
      const hashOnDisk = isSitePath(path) ? this.#hashOnDisk(path) : MISSING;
      const entry = this.#manifest.get(path);
      if (isOwnFile(entry, hashOnDisk)) {
        this.#output.remove(path);
        if (!path.startsWith(this.stateFolder)) this.#totals.removed++;
      } else if (entry?.hashes && hashOnDisk !== MISSING) {
        this.#totals.foreignPaths.push(path);
      }
      this.#manifest.delete(path);
      await this.#yieldIfDue();
    }
  }

  /** Closes the journal. If `finish` has not run, the journal tells the next build which files this one has written. */
  close(): void {
    this.#manifest.closeJournal();
  }

  /** Returns the key that a file would get now, if it looked up the same names as when it was last made. */
  #expectedKey(path: string, cacheKey: CacheKey): string {
    return this.#hashKey(cacheKey, cacheKey.lookup ? parseLookups(this.#manifest.get(path)) : []);
  }

  #hashKey({ key, lookup }: CacheKey, lookups: readonly string[]): string {
    const json = JSON.stringify([key, lookups.map((name) => lookup?.(name))]);
    if (json !== this.#lastKey.json) this.#lastKey = { json, hash: shortHash(this.#commonKey + json, 16) };
    return this.#lastKey.hash;
  }

  #keepWithKey(path: string, key: string, relatedPaths: readonly string[] = []): boolean {
    const isCurrent = this.#manifest.hasKey(path, key) || this.#attemptsSoFar(path, key) >= this.#maxAttempts;
    if (!isCurrent || !this.#isOnDisk(path)) return false;
    if (relatedPaths.some((related) => this.#needsAnotherAttempt(related) || !this.#isOnDisk(related))) return false;
    this.#unvisited.delete(path);
    for (const related of relatedPaths) this.#unvisited.delete(related);
    return true;
  }

  #storedKey(path: string): string {
    return this.#manifest.get(path)?.key ?? NO_KEY;
  }

  /** Returns how many builds have left the file incomplete, made from the data with this key. */
  #attemptsSoFar(path: string, dataKey: string): number {
    const incomplete = parseIncompleteKey(this.#storedKey(path));
    return incomplete?.dataKey === dataKey ? incomplete.attempts : 0;
  }

  #needsAnotherAttempt(path: string): boolean {
    const key = this.#manifest.get(path)?.key;
    if (key === NO_KEY) return true;
    const incomplete = parseIncompleteKey(key ?? '');
    return incomplete !== undefined && incomplete.attempts < this.#maxAttempts;
  }

  /** Checks that a file of an earlier build has not been lost. Any other path passes. */
  #isOnDisk(path: string): boolean {
    if (!this.#unvisited.has(path)) return true;
    if (this.#manifest.predatesBoot) return this.#output.stat(path)?.size === this.#manifest.get(path)?.size;
    return this.#output.wasListed(path);
  }

  /** Writes a file if its content differs, unless that would replace somebody else's file. */
  #write(path: string, entry: ManifestEntry, putInPlace: () => void): void {
    const hash = entry.hashes;
    this.#unvisited.delete(path);
    const hashOnDisk = this.#output.createFolder(dirname(path)) ? this.#hashOnDisk(path) : NOT_A_FILE;
    if (hashOnDisk !== hash) {
      if (!this.#claimPath(path, hashOnDisk)) {
        this.#manifest.invalidate(path, this.#manifest.get(path)?.hashes ?? '');
        this.#totals.foreignPaths.push(path);
        return;
      }
      this.#manifest.appendToJournal(path, hash);
      putInPlace();
      if (!path.startsWith(this.stateFolder)) this.#totals.written++;
    }
    this.#manifest.set(path, entry);
  }

  /** Returns whether the build may replace whatever is at the path. */
  #claimPath(path: string, hashOnDisk: string): boolean {
    if (hashOnDisk === MISSING) return true;
    if (hashOnDisk === NOT_A_FILE) return false;
    if (path.startsWith(this.stateFolder) || isOwnFile(this.#manifest.get(path), hashOnDisk)) return true;

    // On a disk that ignores letter case, the file may be a page of an earlier build under another spelling.
    const oldPath = [...this.#unvisited].find(
      (other) => other.toLowerCase() === path.toLowerCase() && isOwnFile(this.#manifest.get(other), hashOnDisk),
    );
    if (oldPath === undefined || this.#output.stat(oldPath)?.ino !== this.#output.stat(path)?.ino) return false;
    this.#unvisited.delete(oldPath);
    this.#manifest.delete(oldPath);
    return true;
  }

  #hashOnDisk(path: string): string {
    const stats = this.#output.stat(path);
    if (!stats) return MISSING;
    return stats.isFile() ? this.#output.hash(path).slice(0, CONTENT_HASH_LENGTH) : NOT_A_FILE;
  }

  async #yieldIfDue(): Promise<void> {
    if (Date.now() - this.#lastYield < YIELD_INTERVAL_MS) return;
    await yieldToEventLoop();
    this.#lastYield = Date.now();
  }
}

/** Checks whether a file is as a build left it. An empty file counts, since a power cut can empty an unflushed page. */
function isOwnFile(entry: ManifestEntry | undefined, hashOnDisk: string): boolean {
  if (!entry?.hashes) return false;
  return entry.hashes.includes(hashOnDisk) || hashOnDisk === hashContent('');
}

function hashContent(content: FileContent): string {
  return shortHash(content, CONTENT_HASH_LENGTH);
}

/** Returns the names that a file looked up. A damaged list counts as empty. */
function parseLookups(entry: ManifestEntry | undefined): string[] {
  try {
    return entry?.lookups ? Array.from(JSON.parse(entry.lookups), String) : [];
  } catch {
    return [];
  }
}
