import pLimit from 'p-limit';
import { RefWatch } from '../git/ref-watch.ts';
import type { Oid, Refs } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { HEADS, REQUESTS } from '../hub/refnames.ts';
import type { Request } from './fold.ts';
import { cardFrom, type IndexEntry, requestFrom } from './index-entry.ts';
import { readIndex, writeIndex } from './index-file.ts';
import { type Entry, type Logs, parseLogRef, readLogs } from './log.ts';
import { requestName } from './names.ts';

/** Requests read through one process, and requests kept in full. Both bound the memory that a large hub takes. */
const BATCH = 500;
const KEPT = 32;

/** The index of one hub's requests. The refs are the truth: `refresh` follows them, whoever moved them. */
export class RequestIndex {
  hub: Hub;
  readonly #watch: RefWatch;
  readonly #branchWatch: RefWatch;
  readonly #cards: Map<string, IndexEntry>;
  readonly #mayWrite: boolean;
  readonly #recent = new Map<IndexEntry, Request>();
  readonly #turn = pLimit(1);
  #branches: Refs = new Map();
  #unsaved = false;

  constructor(hub: Hub) {
    this.hub = hub;
    this.#watch = new RefWatch(hub, REQUESTS);
    this.#branchWatch = new RefWatch(hub, HEADS);
    const { cards, ours } = readIndex(hub);
    this.#cards = new Map(cards.map((card) => [card.id, card]));
    this.#mayWrite = ours;
  }

  get looseRefs(): number {
    return this.#watch.looseCount;
  }

  /** Those of removed and unreadable requests too. */
  cards(): IndexEntry[] {
    return [...this.#cards.values()];
  }

  card(id: string): IndexEntry | undefined {
    return this.#cards.get(id);
  }

  /** The requests that answer to a number: more than one if two hubs gave it out while apart. */
  numbered(number: number): IndexEntry[] {
    return this.cards().filter((card) => card.number === number && (card.gist || card.trouble));
  }

  /** Finds the names of these requests, in one pass over the rest. */
  namer(cards: readonly IndexEntry[]): (card: IndexEntry) => string {
    const twins = new Map(cards.map(({ number }): [number, string[]] => [number, []]));
    for (const { id, number, gist, trouble } of this.#cards.values()) if (gist || trouble) twins.get(number)?.push(id);
    return ({ id, number }) => requestName(this.hub.name, number, id, twins.get(number) ?? []);
  }

  async load(card: IndexEntry): Promise<Request | undefined> {
    const request = this.#recent.get(card) ?? requestFrom(card.id, (await readLogs(this.hub, [card.logs])).flat());
    if (request) this.#keep(card, request);
    return request;
  }

  /** Files a request from the whole of its logs. Whoever has just written them spares `refresh` the reading. */
  enter(id: string, logs: Logs, entries: readonly Entry[]): IndexEntry {
    const { card, request } = cardFrom(id, logs, entries);
    this.#cards.set(id, card);
    if (request) this.#keep(card, request);
    this.#unsaved = true;
    return card;
  }

  /** The hub's branches as they are now. */
  branches(): Promise<Refs> {
    return this.#turn(async () => {
      const { whole, refs } = await this.#branchWatch.news();
      this.#branches = whole ? refs : new Map([...this.#branches, ...refs]);
      return this.#branches;
    });
  }

  markChecked(card: IndexEntry, tip: Oid): void {
    card.checked = tip;
    this.#unsaved = true;
  }

  refresh(): Promise<void> {
    return this.#turn(() =>
      this.#follow().catch((error) => {
        this.#watch.reset();
        throw error;
      }),
    );
  }

  async save(): Promise<void> {
    if (!this.#unsaved || !this.#mayWrite) return;
    this.#unsaved = false;
    await writeIndex(this.hub, this.cards());
  }

  async #follow(): Promise<void> {
    const { whole, refs } = await this.#watch.news();
    const found = new Map<string, Logs>();
    for (const [ref, tip] of refs) {
      const log = parseLogRef(ref);
      if (!log) continue;
      const known = found.get(log.id) ?? (whole ? {} : this.#cards.get(log.id)?.logs);
      found.set(log.id, { ...known, [log.writer]: tip });
    }
    for (const id of whole ? this.#cards.keys() : []) if (!found.has(id)) this.#unsaved = this.#cards.delete(id);

    const changed = [...found].filter(([id, logs]) => !sameLogs(logs, this.#cards.get(id)?.logs ?? {}));
    for (let start = 0; start < changed.length; start += BATCH) {
      const batch = changed.slice(start, start + BATCH);
      const entries = await readLogs(
        this.hub,
        batch.map(([, logs]) => logs),
      );
      for (const [index, [id, logs]] of batch.entries()) this.enter(id, logs, entries[index] ?? []);
    }
  }

  #keep(card: IndexEntry, request: Request): void {
    this.#recent.delete(card);
    this.#recent.set(card, request);
    const [oldest] = this.#recent.keys();
    if (oldest && this.#recent.size > KEPT) this.#recent.delete(oldest);
  }
}

function sameLogs(a: Logs, b: Logs): boolean {
  const writers = Object.keys(a);
  return writers.length === Object.keys(b).length && writers.every((writer) => a[writer] === b[writer]);
}
