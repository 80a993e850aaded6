import { eraseAgain, tombstonesAmong } from '../attic/erase.ts';
import type { HubState } from '../attic/hub-state.ts';
import { messageOf } from '../errors/failure.ts';
import { findFailing } from '../git/bisect.ts';
import { hasFullHistory } from '../git/objects.ts';
import type { Oid } from '../git/refs.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import type { AncestryCache } from './ancestry-cache.ts';
import type { PeerConnection } from './connect.ts';
import { exchangedRefStates, type PlanInput } from './plan/plan.ts';

/** Brings a peer's objects into the hub, since ancestry can only be judged with them at hand. It moves no ref. */
export class Fetcher {
  /** Whether anything has been fetched. */
  fetched = false;
  readonly #state: HubState;
  readonly #history: AncestryCache;
  readonly #contact: PeerConnection;
  readonly #complete = new Set<Oid>();

  constructor(state: HubState, history: AncestryCache, contact: PeerConnection) {
    this.#state = state;
    this.#history = history;
    this.#contact = contact;
  }

  /** Fetches what the hub lacks. Returns why some of it could not be had, or nothing if all of it is here. */
  async fetchMissing(facts: PlanInput): Promise<string | undefined> {
    const needed = this.#needed(facts);
    const oids = [...new Set([...needed.values()].flat())];
    if (oids.length === 0) return undefined;
    let reason = 'it is shallow, and lacks part of the history';
    if (!(await this.#isMerelyBehind(needed)) && !(await this.#history.hasComplete(oids))) {
      const { hub, refs } = this.#state;
      // The peer may still have something that we erased, and be about to hand it back.
      if (tombstonesAmong(refs).length > 0) await eraseAgain(peerCacheOf(hub));
      await this.#contact.link.fetch(oids).catch((error) => {
        if (error instanceof Unreachable || this.#contact.peer.mirror) throw error;
        reason = messageOf(error);
      });
      this.fetched = true;
      this.#history.objectsArrived();
      if (!(await hasFullHistory(hub, oids))) return reason;
    }
    for (const oid of oids) this.#complete.add(oid);
    return undefined;
  }

  /** After a fetch that failed: the refs whose objects are not all here. */
  async incompleteRefs(facts: PlanInput): Promise<string[]> {
    const isComplete = (entries: readonly [string, Oid[]][]): Promise<boolean> =>
      hasFullHistory(
        this.#state.hub,
        entries.flatMap(([, oids]) => oids),
      );
    return (await findFailing([...this.#needed(facts)], isComplete)).map(([ref]) => ref);
  }

  /** Whether the peer's one differing tip is an ancestor of ours. That is usual after a push, and spares a process. */
  async #isMerelyBehind(needed: ReadonlyMap<string, readonly Oid[]>): Promise<boolean> {
    const [ref = '', oids = []] = needed.entries().next().value ?? [];
    const ours = this.#state.refs.get(ref);
    if (needed.size > 1 || oids.length > 1 || !ours || !oids[0]) return false;
    return this.#history.isBehind(oids[0], ours);
  }

  /** The peer's objects that we may not have, by the ref that they belong to. */
  #needed(facts: PlanInput): Map<string, Oid[]> {
    const { hub, peer } = exchangedRefStates(facts);
    const known = new Set(facts.hub.values());
    const needed = new Map<string, Oid[]>();
    for (const [ref, { tip, records }] of peer) {
      if (this.#contact.peer.direction === 'push' && !hub.has(ref)) continue;
      const news = [...records].filter(([id, { tombstone }]) => tombstone || !hub.get(ref)?.records.has(id));
      const oids = [tip, ...news.map(([, record]) => record.tombstone ?? record.tip)].filter(
        (oid): oid is Oid => oid !== undefined && !known.has(oid) && !this.#complete.has(oid),
      );
      if (oids.length > 0) needed.set(ref, oids);
    }
    return needed;
  }
}
