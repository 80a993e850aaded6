import pLimit from 'p-limit';
import { RefChangeReader } from '../../git/refs/ref-change-reader.ts';
import type { Oid, Refs } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import { HEADS, REQUESTS } from '../../hub/refnames.ts';
import { type LogCommit, type LogTips, parseLogRef, readLogs } from '../events/event-log.ts';
import type { PatchRequest } from '../request.ts';
import { formatRequestName } from '../request-name.ts';
import { buildIndexEntry, type CachedAnalysis, type IndexEntry, requestFromLogs } from './index-entry.ts';
import { readIndexFile, writeIndexFile } from './index-file.ts';

// These two limits bound the memory that a hub with many requests takes.
const MAX_REQUESTS_PER_READ = 500;
const MAX_CACHED_REQUESTS = 32;

/**
 * Lists and finds the requests of one hub without reading all of their logs. The index is only a cache of the refs
 * under `refs/requests/`: `refresh` brings it up to date, whichever process moved them, and `save` keeps it for the
 * next run.
 */
export class RequestIndex {
  hub: Hub;
  readonly #logWatch: RefChangeReader;
  readonly #branchWatch: RefChangeReader;
  readonly #entriesById: Map<string, IndexEntry>;
  readonly #canOverwriteFile: boolean;
  /** Requests that were loaded in full, the least recently used first. */
  readonly #cachedRequests = new Map<IndexEntry, PatchRequest>();
  /** Runs one update at a time, because a `RefChangeReader` reports each change only once. */
  readonly #runExclusively = pLimit(1);
  #branches: Refs = new Map();
  #hasUnsavedChanges = false;

  constructor(hub: Hub) {
    this.hub = hub;
    this.#logWatch = new RefChangeReader(hub, REQUESTS);
    this.#branchWatch = new RefChangeReader(hub, HEADS);
    const { entries, canOverwrite } = readIndexFile(hub);
    this.#entriesById = new Map(entries.map((entry) => [entry.id, entry]));
    this.#canOverwriteFile = canOverwrite;
  }

  /** The number of log refs that were not packed at the last `refresh`. */
  get looseRefCount(): number {
    return this.#logWatch.looseCount;
  }

  /** Returns all entries, including those of removed and unreadable requests. */
  entries(): IndexEntry[] {
    return [...this.#entriesById.values()];
  }

  entryWithId(id: string): IndexEntry | undefined {
    return this.#entriesById.get(id);
  }

  /** Returns the requests that have a number. There are several if two hubs gave it out before they were synced. */
  entriesWithNumber(number: number): IndexEntry[] {
    return this.entries().filter((entry) => entry.number === number && !isRemoved(entry));
  }

  /** Returns a function that gives the name, such as `noice/7`, of any of `entries`. It scans the index only once. */
  createRequestNamer(entries: readonly IndexEntry[]): (entry: IndexEntry) => string {
    const idsByNumber = new Map<number, string[]>(entries.map(({ number }) => [number, []]));
    for (const entry of this.#entriesById.values()) {
      if (!isRemoved(entry)) idsByNumber.get(entry.number)?.push(entry.id);
    }
    return ({ id, number }) => formatRequestName(this.hub.name, number, id, idsByNumber.get(number) ?? []);
  }

  /** Returns the full state of an entry's request, or undefined if it was removed. Throws if it cannot be read. */
  async load(entry: IndexEntry): Promise<PatchRequest | undefined> {
    let request = this.#cachedRequests.get(entry);
    if (!request) {
      const [commits = []] = await readLogs(this.hub, [entry.logs]);
      request = requestFromLogs(entry.id, commits);
    }
    if (request) this.#cacheRequest(entry, request);
    return request;
  }

  /**
   * Adds or replaces a request's entry, given all commits of its logs. A caller that has just written those commits
   * uses this to save `refresh` from reading them back.
   */
  updateEntry(id: string, logs: LogTips, commits: readonly LogCommit[]): IndexEntry {
    const { entry, request } = buildIndexEntry(id, logs, commits);
    const analysis = this.#entriesById.get(id)?.analysis;
    if (analysis && request?.status === 'open') entry.analysis = analysis;
    this.#entriesById.set(id, entry);
    if (request) this.#cacheRequest(entry, request);
    this.#hasUnsavedChanges = true;
    return entry;
  }

  /** Returns the current tips of the hub's branches, by full ref name. */
  branches(): Promise<Refs> {
    return this.#runExclusively(async () => {
      const { whole: isFullListing, refs } = await this.#branchWatch.readChanges();
      this.#branches = isFullListing ? refs : new Map([...this.#branches, ...refs]);
      return this.#branches;
    });
  }

  /** Records that the target branch was searched up to `tip`, and that the request had not landed there. */
  markChecked(entry: IndexEntry, tip: Oid): void {
    entry.checked = tip;
    this.#hasUnsavedChanges = true;
  }

  /** Keeps what was found by applying a request's patches, so that listing it need not apply them again. */
  cacheAnalysis(entry: IndexEntry, analysis: CachedAnalysis): void {
    if (JSON.stringify(entry.analysis) === JSON.stringify(analysis)) return;
    entry.analysis = analysis;
    this.#hasUnsavedChanges = true;
  }

  /** Rebuilds the entries whose logs have moved, and drops those whose logs are gone. */
  refresh(): Promise<void> {
    return this.#runExclusively(async () => {
      try {
        await this.#applyRefChanges();
      } catch (error) {
        // The watch will not report these changes again, so the next refresh must list all refs.
        this.#logWatch.reset();
        throw error;
      }
    });
  }

  /** Writes the index file, if any entry has changed. */
  async save(): Promise<void> {
    if (!this.#hasUnsavedChanges || !this.#canOverwriteFile) return;
    this.#hasUnsavedChanges = false;
    await writeIndexFile(this.hub, this.entries());
  }

  async #applyRefChanges(): Promise<void> {
    const { whole: isFullListing, refs } = await this.#logWatch.readChanges();
    const tipsByRequest = new Map<string, LogTips>();
    for (const [ref, tip] of refs) {
      const log = parseLogRef(ref);
      if (!log) continue;
      // A partial listing has only the logs that moved, so the request's other logs come from its entry.
      const indexedTips = isFullListing ? undefined : this.#entriesById.get(log.id)?.logs;
      const otherTips = tipsByRequest.get(log.id) ?? indexedTips;
      tipsByRequest.set(log.id, { ...otherTips, [log.writer]: tip });
    }
    if (isFullListing) this.#dropEntriesMissingFrom(tipsByRequest);

    const changed = [...tipsByRequest].filter(
      ([id, tips]) => !areSameTips(tips, this.#entriesById.get(id)?.logs ?? {}),
    );
    for (let start = 0; start < changed.length; start += MAX_REQUESTS_PER_READ) {
      const batch = changed.slice(start, start + MAX_REQUESTS_PER_READ);
      const batchTips = batch.map(([, tips]) => tips);
      const commits = await readLogs(this.hub, batchTips);
      for (const [position, [id, tips]] of batch.entries()) this.updateEntry(id, tips, commits[position] ?? []);
    }
  }

  #dropEntriesMissingFrom(tipsByRequest: ReadonlyMap<string, LogTips>): void {
    for (const id of this.#entriesById.keys()) {
      if (tipsByRequest.has(id)) continue;
      this.#entriesById.delete(id);
      this.#hasUnsavedChanges = true;
    }
  }

  #cacheRequest(entry: IndexEntry, request: PatchRequest): void {
    // A Map keeps the order of insertion, so this moves the entry to the end.
    this.#cachedRequests.delete(entry);
    this.#cachedRequests.set(entry, request);
    const [leastRecent] = this.#cachedRequests.keys();
    if (leastRecent && this.#cachedRequests.size > MAX_CACHED_REQUESTS) this.#cachedRequests.delete(leastRecent);
  }
}

/**
 * The entry of a removed request has neither a summary nor an error. It only keeps the number from being used again.
 */
function isRemoved(entry: IndexEntry): boolean {
  return !entry.summary && !entry.error;
}

function areSameTips(a: LogTips, b: LogTips): boolean {
  const writers = Object.keys(a);
  return writers.length === Object.keys(b).length && writers.every((writer) => a[writer] === b[writer]);
}
